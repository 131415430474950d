// Package events stores the feed of changes of state.
//
// # Writing
//
// Nobody calls this package to add an event. Triggers on the services' tables do that, in the transaction that changes
// the state, so an event exists exactly if its change does.
//
// # Order
//
// A cursor is a position, so no event may ever appear behind one that is already visible. SQLite has one writer, and
// its triggers give positions at once.
//
// On PostgreSQL, a transaction that takes a number first may commit last. So its triggers write to events_pending,
// which takes no lock that two writers share. [Store.Publish] later moves the committed rows to events, and gives them
// their positions under a lock that only publishers take. An open transaction holds nobody up: its rows are invisible,
// and get later positions once it commits. The changes of one thing stay in order, because each is made under the lock
// on that thing's row.
//
// # Restores
//
// A database that is restored, by whatever tool, gives out positions again that callers have seen. So each event has a
// random mark, and a [Place] holds the mark of the last event at or before its position. If that differs, history has
// been rewritten. Events of the mirror's progress are left out of this, since each is deleted when the next one comes.
package events
