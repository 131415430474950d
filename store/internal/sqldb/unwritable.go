package sqldb

import (
	"net/url"
	"os"
	"sync"
	"time"
)

// WriteFailure is a job's latest attempt to write, which failed.
type WriteFailure struct {
	Since time.Time
	Cause string
}

// unknownCause stands in for a cause that there was no room to write down either.
const unknownCause = "its disk is full, or a limit on file sizes is reached; the server's log has the error"

// writeFailures records which jobs cannot write. That cannot be stored in the database itself.
//
// The process that met the failure remembers it. For other processes it leaves a marker beside a
// SQLite file, since an empty file can be made even on a full disk. On PostgreSQL the other nodes
// see only that the job's state grows old.
type writeFailures struct {
	mu    sync.Mutex
	byJob map[string]WriteFailure
}

func (db *DB) markerPath(job string) string { return db.path + "-unwritable-" + url.PathEscape(job) }

// NoteWrite records the outcome of a job's latest attempt to write.
func (db *DB) NoteWrite(job string, outcome error) {
	if outcome == nil {
		db.clearWriteFailure(job)
	} else {
		db.keepWriteFailure(job, outcome)
	}
}

func (db *DB) keepWriteFailure(job string, cause error) {
	db.failures.mu.Lock()
	defer db.failures.mu.Unlock()
	failure, known := db.failures.byJob[job]
	if !known {
		failure.Since = time.Now()
	}
	failure.Cause = cause.Error()
	if db.failures.byJob == nil {
		db.failures.byJob = map[string]WriteFailure{}
	}
	db.failures.byJob[job] = failure
	if db.postgres {
		return
	}
	// The marker is the last resort, so its own failure has nowhere to go.
	marker, err := os.OpenFile(db.markerPath(job), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return
	}
	defer marker.Close()
	if _, err := marker.WriteString(failure.Cause); err != nil {
		_ = marker.Truncate(0)
	}
}

func (db *DB) clearWriteFailure(job string) {
	db.failures.mu.Lock()
	defer db.failures.mu.Unlock()
	delete(db.failures.byJob, job)
	if !db.postgres {
		_ = os.Remove(db.markerPath(job)) // Usually there is no marker to remove.
	}
}

// WriteFailure returns why a job cannot write, and false if it can.
func (db *DB) WriteFailure(job string) (WriteFailure, bool) {
	db.failures.mu.Lock()
	failure, known := db.failures.byJob[job]
	db.failures.mu.Unlock()
	if known || db.postgres {
		return failure, known
	}
	marker, err := os.Stat(db.markerPath(job))
	if err != nil {
		return WriteFailure{}, false
	}
	failure = WriteFailure{Since: marker.ModTime(), Cause: unknownCause}
	if cause, err := os.ReadFile(db.markerPath(job)); err == nil && len(cause) > 0 {
		failure.Cause = string(cause)
	}
	return failure, true
}
