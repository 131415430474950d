// Package replica keeps a copy of a numbered list of facts in step with its source. The mirror
// copies a provider with it, and a provider its collector.
//
// # A round
//
// A [Puller] asks the source for its last number, and then moves what the copy lacks through three
// stages that run side by side:
//
//   - Fetching asks for batches, several at once while their size holds steady (fetch.go).
//   - Checking gathers batches into a step, and compares its digest with the source's (check.go).
//   - Storing appends a step in one transaction, together with the copy's new head.
//
// [Round.Assess] then turns the outcome into the copy's status.
//
// # Invariants
//
//   - A copy is always a prefix of what the source handed out, less the numbers that an operator
//     has skipped. A round never skips, overwrites or invents a fact.
//   - A step names the head that it continues, so of two writers only one succeeds.
//   - Whatever came before a bad fact is stored. The bad fact becomes the copy's obstacle.
//   - A copy is following only if it has all that the source ever counted.
//
// # States
//
// A copy is starting until the first round. After a round it is following if it is complete, behind
// if the source counts a fact that it does not hand out, failing if the source could not be reached
// or used, stopped if the source contradicts it, and ended if the source no longer offers the list,
// or if it is complete and the source says that voting has ended. An ended copy stays so until the
// source gives a last number again, since a source is switched off after the end.
package replica
