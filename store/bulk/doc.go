// Package bulk stores bulk requests, their items and their results.
//
// A request's rows pass through three tables, so that no transaction is long:
//
//   - bulk_chunks holds the validated rows in groups. They are written before their request is.
//   - bulk_items holds one row for each call that is still to be made. [Store.QueueChunk] turns a
//     chunk into items, and a [Scheduler] claims them under leases.
//   - bulk_results holds one result for each item. The transaction that stores it deletes the item.
//
// Each item's row is also copied to bulk_rows, so that its result can be joined to it, and a failed item retried.
// The copy is made when the item is, and so adds nothing to the storing of a result. Only the copy has the
// columns that no call uses.
//
// When every item has a result, [Store.Complete] divides the results into the parts that the
// requester fetches. [Store.PurgeNext] later deletes the personal data, and keeps the request's ids.
//
// A request that arrives in a data box first waits in bulk_inbox for its validation. The replies to it
// go through the outbox.
package bulk
