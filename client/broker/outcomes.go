package broker

import (
	"errors"
	"slices"
)

// These say why a message has certainly not reached its queue, as [ErrNoQueue] does.
var (
	// ErrTooLarge reports a message that this broker will never take.
	ErrTooLarge = errors.New("it is larger than the broker allows")
	// ErrRefused reports a message that the broker has turned away for now, as it does while a queue is full.
	ErrRefused = errors.New("the broker has refused it; the queue may be full")
	// ErrNotSent reports a message that was never handed over.
	ErrNotSent = errors.New("it was not sent")
)

// MayHaveArrived reports whether a message that has failed with err may be on its queue all the same.
func MayHaveArrived(err error) bool {
	isCause := func(cause error) bool { return errors.Is(err, cause) }
	return !slices.ContainsFunc([]error{ErrNoQueue, ErrTooLarge, ErrRefused, ErrNotSent}, isCause)
}

// ErrorsOf takes the error of a [Broker.Send] of count messages apart. It returns nil for each that was accepted.
func ErrorsOf(err error, count int) []error {
	if several, ok := errors.AsType[*sendError](err); ok && len(several.each) == count {
		return slices.Clone(several.each)
	}
	return slices.Repeat([]error{err}, count)
}

// sendError has the outcome of each message of a call. To others it is the first failure.
type sendError struct {
	first error
	each  []error
}

func (e *sendError) Error() string { return e.first.Error() }

func (e *sendError) Unwrap() error { return e.first }

// joinOutcomes returns nil if all messages were accepted.
func joinOutcomes(each []error) error {
	failed := slices.IndexFunc(each, func(err error) bool { return err != nil })
	if failed < 0 {
		return nil
	}
	return &sendError{first: each[failed], each: each}
}

// notSentError is a cause that has kept a message from being handed over. It adds nothing to the cause's text.
type notSentError struct{ error }

func (e notSentError) Unwrap() []error { return []error{e.error, ErrNotSent} }
