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
// # The states of an item
//
//	waiting -> claimed -> in flight -> finished
//
// A waiting item is a row in the database that any node may claim. A claimed item is leased to one node, and its
// call must start within a short time, the start window. If it cannot, or the context is paused, or the node stops,
// the item goes back to waiting, and the claim does not count as an attempt.
//
// A call that is answered finishes its item, even if the answer is a refusal. After an outage the item goes back
// to waiting. If the back end may still be working on the call, as after a timeout or in PUSH mode, the item is held
// first: it has no owner, nobody can claim it, and it keeps its slot.
//
// An item can carry a pending result. That is either an answer whose AIFOs have yet to be stored, or the result
// that a PUSH item gets if no notice comes. The call about its subject is then not made again.
//
// # The states of a context
//
//	running -> paused -> probing -> running, or paused again
//
// An outage of ISSS or ISZR pauses every context, and an outage of a publisher pauses its own. Pauses are rows
// in the database, so all nodes obey them. After a delay that grows with each failure, one node sends a waiting
// item as a probe. A probe that does not meet the same outage lifts the pause. An operator's pause is never probed.
//
// One bad item can look like an outage, and would then stop its neighbours for ever. So an item that keeps failing
// while others are answered ends with an error, and the probes do not always use the same item.
//
// # Invariants
//
//  1. The limits hold although nodes never talk to each other. Claims are made under one database lock, and a
//     node counts all that is held or claimed elsewhere as in flight. That goes for a crashed node's claims too,
//     until their leases run out.
//  2. No call outlasts its lease. A call starts within one start window of its claim, and the lease covers the
//     call's timeout and two windows.
//  3. A write is carried out at most once. Each attempt has the same call id, by which ISSS knows a repeat. A write
//     whose answer was lost ends as unknown, and never as an error.
//  4. A node that was frozen does no harm when it wakes. The deadlines of its calls have passed, the store ignores
//     its results for items that others have claimed since, and what it saw of outages expires with its leases.
//  5. An outage alone fails no item. A failure counts against an item only if other calls were answered meanwhile.
//
// # Goroutines
//
// The processor's loop owns the state in memory, and waits neither for a call nor for the database. Each call
// has a goroutine. The scheduler runs one transaction at a time, called a cycle, in a goroutine of its own. A cycle
// stores all that has happened since the last one, and claims items ahead of need. So a slot is refilled the moment
// its call ends, and many results share one commit.
package pace
