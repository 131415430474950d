// Package messaging bridges REST to the AMQP profile of helsenorge.no (HITS 1216:2018). It signs, encrypts, sends and
// tracks health documents, and does the reverse for what arrives. docs/messaging.md is the operator's view of it.
//
// # Terms
//
// A party is a sender or a receiver. It is known by its HER-id, and has queues of its own on a shared broker. The
// service acts for its own parties ([Own]), and all others are peers. A business document is XML that begins with the
// standard header, MsgHead. It travels in an envelope, which is one AMQP message. The receiver answers either with an
// application receipt (AppRec), which is a document too, or with a transport error if it cannot accept the envelope.
// In this package a fault is something wrong with a message, and a failure is trouble of our own.
//
// A message has three ids: our own, which the API uses; the document's MsgId; and the AMQP id of one sending.
//
// # The way out
//
//  1. [Service.Send] examines the document as a receiver would, and chooses its sender and receiver (addressing.go).
//  2. One transaction stores the message as queued, its document, and an entry in the outbox (send.go). Only then
//     does the caller get an answer. A repeat gets the first message back.
//  3. Any node claims the entry (outbox.go), in the lane of its peer (lanes.go). It looks up the peer (directory.go)
//     and the agreement (agreements.go), signs and encrypts (protection.go), and hands the envelope to the broker.
//  4. The message becomes sent once the broker has accepted it (outbox_outcome.go). A failed attempt is made again
//     under the same AMQP id, by which a peer can know what arrives twice. Not every peer does.
//  5. The peer's AppRec makes it acknowledged or rejected (receipts.go), and the peer's error makes it transport-error
//     (errors.go). With no answer it shows as overdue. [Service.Resend] starts again, under a new AMQP id (resend.go).
//  6. A rejected, undelivered or overdue message is a concern until it is sent again or dismissed (follow_ups.go).
//
// # The way in
//
//  1. Each of our queues has a reader on every node (consumer.go), which takes deliveries in batches (batch.go).
//  2. Each delivery is checked, decrypted, verified and examined, outside any transaction (admission.go). That decides
//     its effect, which is what must be stored. A fault is answered with a transport error (refusal.go).
//  3. One transaction stores the effects of the batch. A business document enters the inbox unless it is a duplicate,
//     and its AppRec enters the outbox (inbox.go). A party may hold the AppRec back until [Service.Decide].
//  4. Only then is the delivery accepted at the broker. After a crash it comes again, and is dropped as a duplicate.
//  5. The application reads [Service.Inbox] and [Service.Document], and calls [Service.Confirm].
//
// A failure is never reported to the sender. During an outage of our key or the database, a delivery is held and
// tried again, for as long as the broker allows. During one of a registry it is parked in the database (parking.go).
// Any other failure returns it to its queue, and after ten attempts it becomes a dead letter, which an operator can
// replay (dead_letters.go).
//
// # Synchronous calls
//
// [Service.Call] uses the same checks and protection, but no outbox, no inbox and no AppRec (sync.go). Nothing is tried
// again, and no document is kept. Any node may receive the reply, and hands it to the one that waits (calls.go).
package messaging
