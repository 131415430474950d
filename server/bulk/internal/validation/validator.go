package validation

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Config configures a [Validator].
type Config struct {
	Store                 *store.Store
	Registered            []fais.AIS
	Permissions           Permissions
	ISZR                  AIFOStores
	HasISSS, TakesNotices bool
	MaxRows, MaxDataBytes int64
	CallTimeout           time.Duration
	Log                   *slog.Logger
}

// Permissions is the matrix of permissions.
type Permissions interface {
	DataItems(ctx context.Context, origin egov.Origin, request fais.Definition) ([]string, error)
	Covers(request fais.Definition) bool
}

// AIFOStores reads AIFO stores.
type AIFOStores interface {
	FetchAIFOs(ctx context.Context, origin egov.Origin, storeID string) ([]egov.AIFOLink, egov.Status, error)
}

// Validator validates submissions.
type Validator struct {
	config      Config
	store       *store.Store
	validations turns
}

// New returns a validator.
func New(config Config) *Validator {
	return &Validator{config: config, store: config.Store, validations: newTurns(config.Registered)}
}

// Caller is who has sent a request.
type Caller struct {
	Channel fais.Channel
	Name    string
	ActsFor []fais.AIS
}

func (c Caller) Key() string { return string(c.Channel) + " " + c.Name }

func (c Caller) Proves(draft Draft) bool {
	return len(draft.Faults) == 0 && slices.Contains(c.ActsFor, draft.From())
}

// Anything, in a matrix file, matches every context or data item.
const Anything = "*"

// A chunk is one transaction when it is written, and one when it is queued.
const (
	rowsPerChunk  = 1000
	bytesPerChunk = 1 << 20
)

const validationRetryAfter = 30 * time.Second

// Identify keeps a stranger, or a document that cannot be trusted, from using up an AIS's request id.
func Identify(caller Caller, draft Draft, proven bool) (store.Submission, error) {
	fingerprint, err := draft.Fingerprint()
	key := fmt.Sprintf("content %q %x", caller.Key(), fingerprint)
	if proven {
		key = fmt.Sprintf("ais %q %d %q", draft.OVM, draft.AIS, draft.AISRequestID)
	}
	return store.Submission{RepeatKey: key, Fingerprint: fingerprint}, err
}

func UsedID(earlier fais.Request) string {
	return fmt.Sprintf("the AIS request id was used for request %s (%s), whose content differs; use a new one", earlier.ID, earlier.State)
}

// validate takes the design's three steps, and leaves the request accepted, with its rows written, or rejected.
func (s *Validator) Validate(ctx context.Context, caller Caller, draft Draft, request *fais.Request) error {
	release, err := s.validations.take(ctx, caller)
	if err != nil {
		return err
	}
	defer release()
	v := newValidation(draft, s.config.MaxRows)
	chunks := chunkWriter{store: s.store, requestID: request.ID}
	err = v.run(
		func() error { v.checkControl(); s.checkBackends(v); return nil },
		v.openInline,
		func() error { return s.openUploads(ctx, caller, v) },
		func() error { return v.checkRows(ctx) },
		func() error { return s.checkPermissions(ctx, v, request) },
		func() error { return s.readAIFOStore(ctx, v, request) },
		func() error { return v.checkSubjects(func(row fais.Row) error { return chunks.add(ctx, row) }) },
		func() error { return chunks.flush(ctx) })
	if outage, ok := errors.AsType[*egov.OutageError](err); ok {
		s.config.Log.WarnContext(ctx, "a bulk request cannot be validated now", "cause", outage)
		later := problem.New(problem.Unavailable, "%s cannot be asked now, so the request was not validated or stored; send it again later", outage.System)
		later.RetryAfter = validationRetryAfter
		return later
	}
	if request.State, request.Counts.Total = fais.Accepted, chunks.written; v.rejected() {
		request.State, request.Counts.Total, request.Reasons, request.ReasonCount = fais.Rejected, 0, v.reasons, v.reasonCount
		request.FinishedAt, request.ResultID, request.Parts = time.Now(), uuid.NewString(), 1
	}
	return err
}

func (s *Validator) checkBackends(v *validation) {
	if v.Push && !s.config.TakesNotices {
		v.reject(fais.Formal, "control", 0, "delivery", "this installation takes no notices from ISSS, so it has no PUSH mode")
	}
	if v.Target == egov.ISSS && !s.config.HasISSS {
		v.reject(fais.Formal, "control", 0, "target", "this installation is not connected to ISSS")
	}
	if (v.Target == egov.ISZR || v.AIFOStore != "" || v.StoreAIFOs) && s.config.ISZR == nil {
		v.reject(fais.Formal, "control", 0, "target", "this installation is not connected to ISZR, which also keeps the AIFO stores")
	}
}

func (s *Validator) checkPermissions(ctx context.Context, v *validation, request *fais.Request) error {
	if !request.Proven {
		v.reject(fais.Permission, "not_registered", 0, "ais", "%s is not registered to act for AIS %d of %s", request.Caller, v.AIS, v.OVM)
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, s.config.CallTimeout)
	defer cancel()
	permitted, err := s.config.Permissions.DataItems(ctx, egov.Origin{Requester: v.Requester, TransactionID: request.ID, CallID: uuid.NewString()}, v.Definition)
	switch {
	case err != nil:
		return err
	case len(permitted) == 0:
		v.reject(fais.Permission, "no_permission", 0, "", "%s has no permission for this operation in %s, in agenda %s, activity %s and AIS %d",
			v.OVM, v.Context, v.Agenda, v.Activity, v.AIS)
	case !slices.Contains(permitted, Anything):
		for _, item := range v.DataItems {
			if !slices.Contains(permitted, item) {
				v.reject(fais.Permission, "item_not_permitted", 0, "dataItems", "the data item %s is not permitted", item)
			}
		}
	}
	request.PermissionsProven = !v.rejected() && s.config.Permissions.Covers(v.Definition)
	return nil
}

func (s *Validator) readAIFOStore(ctx context.Context, v *validation, request *fais.Request) error {
	if v.AIFOStore == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, s.config.CallTimeout)
	defer cancel()
	// No matrix says who may read a store, so ISZR is left to check that.
	origin := egov.Origin{Requester: v.Requester, TransactionID: request.ID, CallID: uuid.NewString()}
	links, status, err := s.config.ISZR.FetchAIFOs(ctx, origin, v.AIFOStore)
	switch v.aifos = links; {
	case err != nil:
	case status.SubCode == egov.SOAPFault: // No verdict on the store, so the request must not be rejected for it.
		return &egov.OutageError{System: egov.ISZR, Cause: "reading the AIFO store meets a SOAP fault"}
	case status.Code == egov.Failure:
		v.reject(fais.Substantive, "aifo_store", 0, "aifoStore", "the AIFO store cannot be read: %s %s", status.SubCode, status.Text)
	case len(links) == 0:
		v.reject(fais.Substantive, "aifo_store", 0, "aifoStore", "the AIFO store is empty")
	}
	return err
}

type chunkWriter struct {
	store     *store.Store
	requestID string
	written   int64
	rows      []fais.Row
	bytes     int
}

func (w *chunkWriter) add(ctx context.Context, row fais.Row) error {
	for _, value := range row.Values {
		w.bytes += len(value)
	}
	if w.rows = append(w.rows, row); len(w.rows) < rowsPerChunk && w.bytes < bytesPerChunk {
		return nil
	}
	return w.flush(ctx)
}

func (w *chunkWriter) flush(ctx context.Context) error {
	if len(w.rows) == 0 {
		return nil
	}
	err := w.store.WriteChunk(ctx, w.requestID, w.written+1, w.rows)
	w.written, w.rows, w.bytes = w.written+int64(len(w.rows)), w.rows[:0], 0
	return err
}
