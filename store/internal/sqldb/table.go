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

// table is what copying needs to know of one.
type table struct {
	name    string
	columns []column
}

type column struct {
	name, postgresType string
	// counted is true if the database gives out the values.
	counted bool
}

// describeTables takes the order from SQLite, where parents come first, and the types from PostgreSQL, which holds to them.
func describeTables(ctx context.Context, lite, postgres Querier) ([]table, error) {
	tables, err := Collect(ctx, lite, func(t *table) []any { return []any{&t.name} },
		`SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite_%' AND name <> 'schema_migrations' ORDER BY rowid`)
	if err != nil {
		return nil, err
	}
	for i, t := range tables {
		tables[i].columns, err = Collect(ctx, postgres, func(c *column) []any { return []any{&c.name, &c.postgresType, &c.counted} }, `
			SELECT column_name, data_type, is_identity = 'YES' FROM information_schema.columns
			WHERE table_schema = current_schema() AND table_name = ? ORDER BY ordinal_position`, t.name)
		if err != nil {
			return nil, err
		}
		if len(tables[i].columns) == 0 {
			return nil, fmt.Errorf("the table %s is not Roadside's; move it to another file", t.name)
		}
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

// read passes each row, and about its size, to use.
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
			row[i], _ = scanned.(cell).Value() // Those of database/sql never fail.
			encoded = encode(encoded, row[i])
		}
		sum.add(encoded)
		if err := use(row, len(encoded)); err != nil {
			return sum, err
		}
	}
	return sum, rows.Err()
}

func encode(to []byte, value driver.Value) []byte {
	switch v := value.(type) {
	case []byte:
		return append(binary.AppendUvarint(append(to, 'b'), uint64(len(v))), v...)
	case string:
		return append(binary.AppendUvarint(append(to, 's'), uint64(len(v))), v...)
	default:
		return fmt.Appendf(to, "v%v;", v)
	}
}

// copy copies the rows, and reads them back to compare.
func (t table) copy(ctx context.Context, from, to Querier) (rows int64, err error) {
	var batch [][]any
	var batchBytes int
	insert := func() error {
		err := to.Insert(ctx, t.name+" ("+t.columnList()+")", len(batch), func(args []any, i int) []any { return append(args, batch[i]...) })
		batch, batchBytes = batch[:0], 0
		return err
	}
	sent, err := t.read(ctx, from, func(row []any, size int) error {
		if batch, batchBytes = append(batch, row), batchBytes+size; len(batch) < rowsPerInsert && batchBytes < maxBytesPerInsert {
			return nil
		}
		return insert()
	})
	if err == nil {
		err = insert()
	}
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

// copyCounter keeps the keys of deleted rows from being given out again: callers hold them as cursors.
func (t table) copyCounter(ctx context.Context, from, to Querier) error {
	counted := slices.IndexFunc(t.columns, func(c column) bool { return c.counted })
	if counted < 0 {
		return nil
	}
	sequence := fmt.Sprintf(`pg_get_serial_sequence('%s', '%s')`, t.name, t.columns[counted].name)
	entry := fmt.Sprintf(`FROM sqlite_sequence WHERE name = '%s'`, t.name)
	var last sql.NullInt64
	if err := from.Get(ctx, &last, from.Choose(`SELECT max(seq) `+entry, `SELECT pg_sequence_last_value(`+sequence+`::regclass)`)); err != nil || last.Int64 == 0 {
		return err
	}
	if to.postgres {
		return to.Exec(ctx, `SELECT setval(`+sequence+`, ?)`, last)
	}
	return errors.Join(to.Exec(ctx, `DELETE `+entry), to.Exec(ctx, `INSERT INTO sqlite_sequence (name, seq) VALUES (?, ?)`, t.name, last))
}
