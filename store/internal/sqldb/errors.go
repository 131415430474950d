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

// These are PostgreSQL's error codes (SQLSTATE).
const (
	postgresDiskFull = "53100"
	// postgresRestarting begins the codes of a server that is shutting down, has crashed, or is starting.
	postgresRestarting = "57P0"
	// postgresIdleTooLong means that the server has ended a transaction in which this node was frozen.
	postgresIdleTooLong = "25P03"
)

// explain marks the failures of a write that pass once an operator has acted, or the database is back.
func explain(err error) error {
	switch {
	case isDiskFull(err):
		return &problem.StorageError{
			Reason: "the database's disk is full, so this was not stored; repeat it once there is room",
			Cause:  err,
		}
	case isUnreachable(err):
		return &problem.StorageError{Reason: "the database does not answer; repeat this later", Cause: err}
	}
	return err
}

func isDiskFull(err error) bool {
	failure, _ := errors.AsType[sqlite3.Error](err)
	errno := failure.SystemErrno
	noRoom := errno == syscall.ENOSPC || errno == syscall.EDQUOT || errno == syscall.EFBIG
	sqliteFull := failure.Code == sqlite3.ErrFull || (failure.Code == sqlite3.ErrIoErr && noRoom)
	return sqliteFull || postgresCode(err) == postgresDiskFull
}

func isUnreachable(err error) bool {
	_, cannotConnect := errors.AsType[*pgconn.ConnectError](err)
	cutOff := errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed)
	code := postgresCode(err)
	endedByServer := strings.HasPrefix(code, postgresRestarting) || code == postgresIdleTooLong
	return cannotConnect || cutOff || endedByServer
}

// postgresCode returns the code of an error that PostgreSQL has sent, and "" for any other.
func postgresCode(err error) string {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		return failure.Code
	}
	return ""
}
