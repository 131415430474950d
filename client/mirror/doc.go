// Package mirror is the consumer of the running list (VIS3). Its [Replicator] keeps an exact copy of each
// election that a provider offers, and package server/mirror answers from those copies.
//
// The work is done in rounds. A round asks for an election's last number, and stores the facts that the copy
// lacks. client/internal/replica/doc.go describes a round, its invariants, and the state that it leads to.
// This package adds the provider's protocol (provider.go, refusal.go, wire.go), the timing of the rounds
// (run.go, once.go), and what an operator can do (verify.go, skip.go, resync.go).
//
// # The states of a copy
//
// An election gets an empty copy when the provider first lists it. The copy's state is stored with it, and
// decides whether there is a next round:
//
//	starting   No round has ended yet. It is polled.
//	following  It was complete at the last poll. It is polled at every interval.
//	behind     The provider counts a fact that it does not hand out. It is polled at every interval.
//	failing    The provider or the database cannot be used. It is polled with growing pauses.
//	ended      The provider says that the election is over. It is polled seldom, and only while listed.
//	stopped    The provider contradicts the stored facts. It is not polled.
//	purged     An operator has erased it. It is not polled.
//
// Rounds move a copy among the first five states, and into stopped. Only a resync brings a stopped or purged copy
// back. A stopped copy waits for an operator because the mirror cannot tell which side is right: the provider may
// have lost votes in a restore, or the copy may hold a rehearsal's.
//
// A copy ends only on the provider's own word. A load balancer's 404 or 410 makes it failing, because an end lets
// a final list decide look-ups. For the same reason, a new fact takes an ended copy back to starting in the
// transaction that stores the fact.
//
// # The states of a resync
//
// A resync fetches an election anew into a second copy, by ordinary rounds. Look-ups use the old copy meanwhile,
// and polling goes on. An election has at most one resync, which is in one of these states:
//
//	running   The new copy is being built. It stays running through a crash or a shutdown.
//	failed    An attempt has given up. The new copy is kept as far as it got.
//	finished  One transaction has compared the copies, and put the new one in place of the old.
//
// Asking for a resync resumes one that is running or has failed, and otherwise begins a new one.
// [Replicator.Resync] does the work itself, and gives up after a few attempts. [Replicator.RequestResync] marks it
// as unattended, and [Replicator.Run] then retries for as long as the failure may pass. If the provider contradicts
// the new copy too, the resync starts over with an empty one.
//
// # Invariants
//
//   - Any number of replicators may work on one database, without a lease. Each write names the copy and the
//     position that it continues, so the slower writer only wastes its requests.
//   - A status is stored only for the copy that it was assessed for, and never over stopped. A round that began
//     before a switch or a stop therefore cannot undo it.
//   - Only an operator skips a number, and only the one that holds the copy up. A resync repeats such a skip if it
//     is held up at the same number after the same facts.
//   - A resync loses no vote that the provider still counts. It does not switch while the provider withholds a
//     number that the old copy has passed, or if the old copy has grown past the new one during the round.
//   - The switch keeps the facts that it changes or removes, since they may be the only record of those votes.
//   - Elections do not wait for each other. Each has its own goroutine, and asking ahead for one never takes all of
//     the requests that may be under way.
package mirror
