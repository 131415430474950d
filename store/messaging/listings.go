package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Listing is what the Address Registry last said of an own party, or of a colleague on its queues.
type Listing struct {
	ID amqpprofile.HERID
	// Host is the configured party whose queues and keys a colleague shares, or 0.
	Host amqpprofile.HERID
	Name string
	// Queues are empty until an answer could be used.
	Queues amqpprofile.Queues
	// Former are the queues that the party had until MovedAt, for as long as they are still read.
	Former  amqpprofile.Queues
	MovedAt time.Time
	// Trouble is the kind of thing that was wrong with the last answer, or empty. Cause has the particulars.
	Trouble, Cause string
	TroubleSince   time.Time
}

const listingColumns = `her_id, host, name, queues, former_queues, moved_at, trouble, cause, trouble_since`

func listingFields(l *Listing) []any {
	return []any{
		&l.ID, &l.Host, &l.Name, sqldb.JSON(&l.Queues), sqldb.JSON(&l.Former), sqldb.TimeInto(&l.MovedAt),
		&l.Trouble, &l.Cause, sqldb.TimeInto(&l.TroubleSince),
	}
}

// Listings returns all listings, in the order of their HER-ids.
func (r Reader) Listings(ctx context.Context) ([]Listing, error) {
	return sqldb.Collect(ctx, r.q, listingFields, `SELECT `+listingColumns+` FROM messaging_listings ORDER BY her_id`)
}

// Listing returns a party's listing.
func (r Reader) Listing(ctx context.Context, id amqpprofile.HERID) (Listing, bool, error) {
	const query = `SELECT ` + listingColumns + ` FROM messaging_listings WHERE her_id = ?`
	return sqldb.Found(sqldb.One(ctx, r.q, listingFields, query, id))
}

// PutListing stores a listing in place of the party's earlier one.
func (tx Tx) PutListing(ctx context.Context, l Listing) error {
	if err := tx.DeleteListing(ctx, l.ID); err != nil {
		return err
	}
	return tx.q.Exec(ctx, `INSERT INTO messaging_listings (`+listingColumns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		l.ID, l.Host, l.Name, sqldb.JSON(&l.Queues), sqldb.JSON(&l.Former), sqldb.Millis(l.MovedAt),
		l.Trouble, l.Cause, sqldb.Millis(l.TroubleSince))
}

// DeleteListing deletes a party's listing, if it has one.
func (tx Tx) DeleteListing(ctx context.Context, id amqpprofile.HERID) error {
	return tx.q.Exec(ctx, `DELETE FROM messaging_listings WHERE her_id = ?`, id)
}
