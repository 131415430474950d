package sqldb

import (
	"database/sql/driver"
	"errors"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-sqlite3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// explain marks the failures of a write that pass once an operator has acted, or the database is back.
func explain(err error) error {
	const (
		diskFull = "53100"
		// The server is shutting down, has crashed, or is starting.
		restarting = "57P0"
		// The server has ended a transaction in which this node was frozen.
		idleTooLong = "25P03"
	)
	lite, _ := errors.AsType[sqlite3.Error](err)
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	_, unreachable := errors.AsType[*pgconn.ConnectError](err)
	cutOff := errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed)
	noRoom := lite.SystemErrno == syscall.ENOSPC || lite.SystemErrno == syscall.EDQUOT || lite.SystemErrno == syscall.EFBIG
	switch {
	case lite.Code == sqlite3.ErrFull, lite.Code == sqlite3.ErrIoErr && noRoom, refused && refusal.Code == diskFull:
		return &problem.StorageError{Reason: "the database's disk is full, so this was not stored; repeat it once there is room", Cause: err}
	case unreachable, cutOff, refused && (strings.HasPrefix(refusal.Code, restarting) || refusal.Code == idleTooLong):
		return &problem.StorageError{Reason: "the database does not answer; repeat this later", Cause: err}
	}
	return err
}
