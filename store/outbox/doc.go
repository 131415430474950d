// Package outbox holds what must go out, from the transaction that causes it until it has been sent.
//
// A database and a remote system cannot commit together. A service that sent first could crash before it had stored
// the fact, and one that stored first could crash before it had sent. So the service only adds an [Entry], in the
// transaction that makes the sending due, and a worker on any node sends it later.
//
// All senders share one table, and each has a [Queue] in it. The bulk service queues its replies to data boxes. The
// messaging service queues health messages, their receipts, and dead letters that are to be replayed. In a second
// queue it parks the received messages that cannot be checked yet. Both have a lane for each peer, which is claimed by
// itself, so that no peer waits behind another.
//
// # States
//
//	        Add                Claim                  MarkSent
//	(none) ----> Waiting, free ----> Waiting, leased --+-------> Sent
//	                   ^                    |          | GiveUp
//	                   +--------------------+          +-------> Failed
//	                     the lease runs out            | Remove
//	                                                   +-------> (none)
//
// A lease is no stored state, only an owner and an end, by the database's clock. So a crash needs no cleaning up: the
// entry is free again when its lease has run out. [Queue.Postpone] moves that end, to set the time of the next attempt.
//
// The bulk service keeps its entries as Sent or Failed, and shows them in a request's status. The messaging service
// has a history of its own, and removes an entry in the transaction that records the outcome there.
//
// # Invariants
//
//   - An entry exists only if its cause was committed, since [Queue.Add] runs in the caller's transaction.
//   - Entries with one subject go out in order: [Queue.Claim] takes only a subject's oldest waiting entry. An entry
//     that keeps failing holds its own subject back, and no other. A Failed entry holds nothing back.
//   - An entry has one owner at a time, and only the latest can postpone it or give it up. A node that wakes after
//     its lease therefore cannot end an entry that another node is sending.
//   - Success needs no lease. [Queue.MarkSent] and [Queue.Remove] record a fact, whoever has learnt it, and MarkSent
//     even overrides Failed. Sent is final, and keeps the first receipt.
//   - An attempt is counted when it is claimed, not when it ends, so one that ends in a crash counts too.
//
// # What a sender must do
//
// The outbox sends at least once: a node may crash after the peer has taken an entry, and before that is recorded.
// So a sender must make a repeat harmless. The messaging service uses one AMQP id for all attempts, by which a
// receiver can know a duplicate. A data box has no such id, so from the second attempt on the bulk service first looks
// for the reply among the sent messages.
//
// A sender must also end its attempt before the lease ends, or two nodes would send at once. Both services set their
// deadline before they claim, and ask for a lease that is longer.
package outbox
