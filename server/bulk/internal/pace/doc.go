// Package pace works through a queue of calls as fast as the called systems can bear, and no faster.
//
// # The problem
//
// A Czech authority hands over one bulk request about many people or companies. The state's systems answer
// about only one subject at a time, so each subject becomes an item, and each item takes one call. Those
// systems also serve people who wait at counters, and bulk work must not crowd them out. FAIS is the state's
// design for such a service, and this package is its processor (HPProces).
//
// A call goes to one of two systems. ISZR is the gateway to the basic registers. ISSS is an exchange, which
// relays the call to the publisher of the data. Together they are the back end. A context names one kind of data
// from one publisher, and is no relation of [context.Context]. All items of a request have the same context.
//
// An AIFO is a person's identifier, and it is confidential. A requester may ask that the AIFOs in an answer be
// left in an AIFO store at ISZR, which takes a second call. In PUSH mode, a call only starts an item: ISSS
// delivers the answer to the requester, and later sends us a notice of completion.
//
// # The limits
//
// Three [Limits] bound the calls in flight, on all nodes together:
//
//   - M bounds them all.
//   - Mk bounds those of one context, which protects its publisher.
//   - Imax bounds our calls plus I, the load that the back end reports from everybody else. While I is
//     not known, one call at a time goes out, and its answer brings a new report.
//
// A slot is room for one call under these limits. Contexts get free slots in turn. Within a context, the next
// request is drawn at random, so that a small request does not wait for a huge one.
//
// The form service's calls count against M and Mk too, from the moment that a form asks for a slot.
//
// # The states of an item
//
//	waiting -> claimed -> in flight -> finished
//
// A waiting item is a row in the database that any node may claim. A claimed item is leased to one node, and its
// call must start within a short time, the start window. If it cannot, or the context is paused, or the node stops,
// the item goes back to waiting, and the claim does not count as an attempt.
//
// A call with an effect, which is a write or a call in PUSH mode, starts only once its intent is committed. The item
// is then in doubt until the reply is stored. Whoever claims an item in doubt ends it as unknown, without a call.
//
// A call that is answered finishes its item, even if the answer is a refusal. So does a lost write: one that an
// outage has left unclear. After any other failure the item rests briefly, and is then waiting again. If the back
// end may still be working on the call, as after a timeout or in PUSH mode, the item is held first: it has no
// owner, nobody can claim it, and it keeps its slot. Package egov says which reply means what.
//
// An item can carry a pending result. That is either an answer whose AIFOs have yet to be stored, or the result
// that a held item gets unless a notice comes. The call about its subject is then not made again.
//
// # The states of a request
//
//	running -> on trial -> paused -> probing -> running, or paused again
//
// One bad item looks like an outage, and so does a request with a bad template. Only other calls tell them apart,
// so the judge keeps evidence of what was answered when: by system, by context, and by route, which is the
// calls that reach the same service of the same publishers.
//
// A request whose calls fail goes on trial: it has one call out at a time, with an item from its far end. If only
// failed reads are left, an earlier subject, the witness, is read again. The first answer ends the trial. A failure
// with answers since the item's last one is a strike, and enough strikes end the item. All this is in memory,
// apart from the strikes, and each node finds it out for itself.
//
// If the trials fail too, the request is paused, under the name of the widest part of its way that is silent. The
// pause holds for other requests only once a second one has met it, or if no connection can be made at all. Pauses
// are rows in the database, so all nodes obey them. After a delay that grows with each failure, one node sends a
// trial as a probe, and its answer lifts the pause. Probes that lose writes are spaced far more widely. An
// operator's pause is never probed.
//
// # Invariants
//
//  1. The limits hold although nodes never talk to each other. Claims are made under one database lock, and a
//     node counts all that is held or claimed elsewhere as in flight. That goes for a crashed node's claims too,
//     until their leases run out.
//  2. No call outlasts its lease. A call starts within one start window of its claim, and the lease covers the
//     call's timeout and two windows.
//  3. A write is carried out at most once, and one that may have been is never an error. Nothing relies on the
//     back end knowing a repeat: each attempt has an id of its own.
//  4. A node that was frozen does no harm when it wakes. The deadlines of its calls have passed, the store ignores
//     its results for items that others have claimed since, and what it saw of outages expires with its leases.
//  5. An outage alone fails no item. The one exception is a request's last few items if they have no witness:
//     nothing can show whether they are to blame, and they end after a time.
//
// # Goroutines
//
// The processor's loop owns the state in memory, and waits neither for a call nor for the database. Each call
// has a goroutine. The scheduler runs one transaction at a time, called a cycle, in a goroutine of its own. A cycle
// stores all that has happened since the last one, and claims items ahead of need. So a slot is refilled the moment
// its call ends, and many results share one commit.
package pace
