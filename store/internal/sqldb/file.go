package sqldb

import (
	"context"
	"database/sql/driver"
	"fmt"
	"io/fs"
	"os"

	"github.com/mattn/go-sqlite3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// openedFile is the SQLite file that a path led to when it was opened. SQLite goes on writing into a file that has
// been moved, replaced or deleted, where the next start would not find what was acknowledged.
//
// The zero value stands for no file, and passes every check.
type openedFile struct {
	path     string
	identity fs.FileInfo
}

func (f openedFile) check() error {
	if f.identity == nil {
		return nil
	}
	present, err := os.Stat(f.path)
	if err == nil && os.SameFile(present, f.identity) {
		return nil
	}
	return &problem.StorageError{
		Reason: "the database's file has been moved, replaced or deleted; an operator must put it back, or restart",
		Cause:  fmt.Errorf("%s is not the file that was opened", f.path),
	}
}

// sqliteConnector connects only to the file that was first opened, so that no reader sees another.
type sqliteConnector struct {
	file    openedFile
	options string
	// setUp, if set, is a statement for each new connection.
	setUp string
}

func (c sqliteConnector) Connect(context.Context) (driver.Conn, error) {
	if err := c.file.check(); err != nil {
		return nil, err
	}
	return c.Driver().Open(sqliteURI(c.file.path) + "?" + c.options)
}

func (c sqliteConnector) Driver() driver.Driver {
	return &sqlite3.SQLiteDriver{ConnectHook: func(conn *sqlite3.SQLiteConn) error {
		if c.setUp == "" {
			return nil
		}
		_, err := conn.Exec(c.setUp, nil)
		return err
	}}
}
