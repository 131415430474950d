package sqldb

import (
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-sqlite3"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// These are PostgreSQL's error codes (SQLSTATE).
const (
	postgresDiskFull    = "53100"
	postgresLockTimeout = "55P03"
	postgresReadOnly    = "25006"
	// postgresRestarting begins the codes of a server that is shutting down, has crashed, or is starting.
	postgresRestarting = "57P0"
	// postgresIdleTooLong means that the server has ended a transaction in which this node was frozen.
	postgresIdleTooLong = "25P03"
)

// atStep is [explainDriver], with the name of the step that has failed.
func atStep(step string, err error) error {
	if err == nil {
		return nil
	}
	return explainDriver(fmt.Errorf("%s: %w", step, err))
}

// explainDriver is [explain] for an error that comes straight from a driver. Only there does a broken
// stream mean that the database has gone, and not some file that a caller was reading.
func explainDriver(err error) error {
	if err == nil || errors.Is(err, sql.ErrNoRows) {
		return err
	}
	broken, isNetwork := errors.AsType[*net.OpError](err)
	if (isNetwork && !broken.Timeout()) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errUnreachable(err)
	}
	return explain(err)
}

func errUnreachable(cause error) error {
	return &problem.StorageError{Reason: "the database does not answer; repeat this later", Cause: cause}
}

// explain marks the failures that pass once an operator has acted, or the database is back.
func explain(err error) error {
	if _, explained := errors.AsType[*problem.StorageError](err); explained || err == nil {
		return err
	}
	switch {
	case isDiskFull(err):
		return &problem.StorageError{
			Reason: "the database's disk is full, so this was not stored; repeat it once there is room",
			Cause:  err,
		}
	case isUnreachable(err):
		return errUnreachable(err)
	case isLocked(err):
		return errLocked(err)
	case postgresCode(err) == postgresReadOnly:
		return &problem.StorageError{Reason: "the database is read-only; repeat this later", Cause: err}
	}
	return err
}

func isLocked(err error) bool { return isBusy(err) || postgresCode(err) == postgresLockTimeout }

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
