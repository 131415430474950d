package sqldb

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// maxBytesPerInsert keeps a statement small where rows hold whole documents.
const maxBytesPerInsert = 4 << 20

// table describes a table for copying it between the engines.
type table struct {
	name    string
	columns []column
}

type column struct {
	name, postgresType string
	// isIdentity is true if the database gives out the column's values from a counter.
	isIdentity bool
}

// describeTables takes the tables' order from SQLite, where parents come before their children.
// It takes the columns' types from PostgreSQL, which enforces them.
func describeTables(ctx context.Context, sqlite, postgres Querier) ([]table, error) {
	const (
		tablesQuery = `
			SELECT name
			FROM sqlite_schema
			WHERE type = 'table' AND name NOT LIKE 'sqlite_%' AND name <> 'schema_migrations'
			ORDER BY rowid`
		columnsQuery = `
			SELECT column_name, data_type, is_identity = 'YES'
			FROM information_schema.columns
			WHERE table_schema = current_schema() AND table_name = ?
			ORDER BY ordinal_position`
	)
	tableFields := func(t *table) []any { return []any{&t.name} }
	columnFields := func(c *column) []any { return []any{&c.name, &c.postgresType, &c.isIdentity} }
	tables, err := Collect(ctx, sqlite, tableFields, tablesQuery)
	if err != nil {
		return nil, err
	}
	for i, t := range tables {
		columns, err := Collect(ctx, postgres, columnFields, columnsQuery, t.name)
		if err != nil {
			return nil, err
		}
		if len(columns) == 0 {
			return nil, fmt.Errorf("the table %s is not Roadside's; move it to another file", t.name)
		}
		tables[i].columns = columns
	}
	return tables, nil
}

// cell is a value of any column. It reads the same from both engines.
type cell interface {
	sql.Scanner
	driver.Valuer
}

func (c column) newCell() cell {
	switch c.postgresType {
	case "bigint":
		return new(sql.NullInt64)
	case "boolean":
		return new(sql.NullBool)
	case "bytea":
		return new(sql.Null[[]byte])
	default:
		return new(sql.NullString)
	}
}

func (t table) columnList() string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return strings.Join(names, ", ")
}

// checksum is a sum of the rows' hashes, so their order does not matter.
type checksum struct {
	rows int64
	sum  [sha256.Size / 8]uint64
}

func (c *checksum) add(encodedRow []byte) {
	hash := sha256.Sum256(encodedRow)
	for i := range c.sum {
		c.sum[i] += binary.BigEndian.Uint64(hash[8*i:])
	}
	c.rows++
}

// read passes each row to use, with its approximate size in bytes, and returns the checksum of all rows.
func (t table) read(ctx context.Context, q Querier, use func(row []any, size int) error) (sum checksum, err error) {
	rows, err := q.runner.QueryContext(ctx, `SELECT `+t.columnList()+` FROM `+t.name)
	if err != nil {
		return sum, err
	}
	defer rows.Close()
	var encoded []byte
	for rows.Next() {
		row := make([]any, len(t.columns))
		for i, c := range t.columns {
			row[i] = c.newCell()
		}
		if err := rows.Scan(row...); err != nil {
			return sum, err
		}
		encoded = encoded[:0]
		for i, scanned := range row {
			row[i], _ = scanned.(cell).Value() // The null types of database/sql never return an error.
			encoded = encode(encoded, row[i])
		}
		sum.add(encoded)
		if err := use(row, len(encoded)); err != nil {
			return sum, err
		}
	}
	return sum, rows.Err()
}

// encode appends a value with its kind and its length, so that different rows never have the same encoding.
func encode(to []byte, value driver.Value) []byte {
	switch v := value.(type) {
	case []byte:
		to = append(to, 'b')
		to = binary.AppendUvarint(to, uint64(len(v)))
		return append(to, v...)
	case string:
		to = append(to, 's')
		to = binary.AppendUvarint(to, uint64(len(v)))
		return append(to, v...)
	default:
		return fmt.Appendf(to, "v%v;", v)
	}
}

// copy copies the rows, and reads them back to compare.
func (t table) copy(ctx context.Context, from, to Querier) (rows int64, err error) {
	sent, err := t.copyRows(ctx, from, to)
	if err != nil {
		return 0, err
	}
	arrived, err := t.read(ctx, to, func([]any, int) error { return nil })
	if err != nil {
		return 0, err
	}
	if arrived != sent {
		return 0, fmt.Errorf("the %d rows read back differ from the source's %d", arrived.rows, sent.rows)
	}
	if err := t.copyCounter(ctx, from, to); err != nil {
		return 0, err
	}
	return sent.rows, to.Analyze(ctx, t.name)
}

// copyRows inserts the source's rows in batches, and returns their checksum.
func (t table) copyRows(ctx context.Context, from, to Querier) (checksum, error) {
	target := t.name + " (" + t.columnList() + ")"
	var batch [][]any
	var batchBytes int
	appendRow := func(args []any, i int) []any { return append(args, batch[i]...) }
	insertBatch := func() error {
		err := to.Insert(ctx, target, len(batch), appendRow)
		batch = batch[:0]
		batchBytes = 0
		return err
	}
	sent, err := t.read(ctx, from, func(row []any, size int) error {
		batch = append(batch, row)
		batchBytes += size
		if len(batch) < rowsPerInsert && batchBytes < maxBytesPerInsert {
			return nil
		}
		return insertBatch()
	})
	if err != nil {
		return checksum{}, err
	}
	return sent, insertBatch()
}

// copyCounter keeps the keys of deleted rows from being given out again: callers hold them as cursors.
func (t table) copyCounter(ctx context.Context, from, to Querier) error {
	identity := slices.IndexFunc(t.columns, func(c column) bool { return c.isIdentity })
	if identity < 0 {
		return nil
	}
	postgresSequence := fmt.Sprintf(`pg_get_serial_sequence('%s', '%s')`, t.name, t.columns[identity].name)
	fromSQLiteSequence := fmt.Sprintf(`FROM sqlite_sequence WHERE name = '%s'`, t.name)
	lastKeyQuery := from.Choose(
		`SELECT max(seq) `+fromSQLiteSequence,
		`SELECT pg_sequence_last_value(`+postgresSequence+`::regclass)`,
	)
	var lastKey sql.NullInt64
	if err := from.Get(ctx, &lastKey, lastKeyQuery); err != nil {
		return err
	}
	if lastKey.Int64 == 0 {
		return nil
	}
	if to.postgres {
		return to.Exec(ctx, `SELECT setval(`+postgresSequence+`, ?)`, lastKey)
	}
	deleteErr := to.Exec(ctx, `DELETE `+fromSQLiteSequence)
	insertErr := to.Exec(ctx, `INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)`, t.name, lastKey)
	return errors.Join(deleteErr, insertErr)
}
