package validation

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// retryAfter is how long a requester is asked to wait if ISZR cannot be reached.
const retryAfter = 30 * time.Second

// Wildcard stands for every context or data item in a matrix of permissions.
const Wildcard = "*"

// Permissions is the matrix of permissions (matice oprávnění).
type Permissions interface {
	// DataItems returns the items that a request may use, and none if it has no permission at all.
	DataItems(ctx context.Context, origin egov.Origin, request fais.Definition) ([]string, error)
	// Covers reports whether DataItems weighs the request's operation and context too.
	Covers(request fais.Definition) bool
}

// AIFOStores reads the AIFO stores that ISZR keeps.
type AIFOStores interface {
	FetchAIFOs(ctx context.Context, origin egov.Origin, storeID string) ([]egov.AIFOLink, egov.Status, error)
}

// Config configures a [Validator].
type Config struct {
	Store       *store.Store
	Permissions Permissions
	// ISZR is nil if the installation is not connected to ISZR.
	ISZR AIFOStores
	// HasISSS is true if the installation is connected to ISSS.
	HasISSS bool
	// TakesNotices is true if ISSS can send the notices that PUSH mode needs.
	TakesNotices bool

	MaxRows int64
	// MaxDataBytes bounds the uploaded rows of one request.
	MaxDataBytes int64
	CallTimeout  time.Duration
	Log          *slog.Logger
}

// Validator validates the requests of all channels. It is safe for concurrent use.
type Validator struct {
	config  Config
	limiter *limiter
}

// New returns a validator.
func New(config Config) *Validator {
	return &Validator{config: config, limiter: newLimiter()}
}

// onlineChecker adds the checks that need the installation: its configuration, its store and ISZR.
type onlineChecker struct {
	*checker
	config  *Config
	caller  Caller
	request *fais.Request
}

// Validate takes a draft through all three steps. Unless it fails, it leaves the
// request either rejected, or accepted with its rows written to the store.
func (v *Validator) Validate(ctx context.Context, caller Caller, draft Draft, request *fais.Request) error {
	release, err := v.limiter.acquire(ctx, caller)
	if err != nil {
		return err
	}
	defer release()

	chunks := &chunkWriter{store: v.config.Store, requestID: request.ID}
	c := &onlineChecker{
		checker: newChecker(draft, v.config.MaxRows, chunks.add),
		config:  &v.config,
		caller:  caller,
		request: request,
	}
	if !c.rejected() {
		c.checkControl()
		c.checkBackends()
	}
	err = c.run(ctx,
		c.openInlineRows,
		c.openUploads,
		c.checkRows,
		c.checkPermissions,
		c.readAIFOStore,
		c.checkSubjects,
		chunks.flush,
	)
	if outage, ok := errors.AsType[*egov.OutageError](err); ok {
		v.config.Log.WarnContext(ctx, "a bulk request cannot be validated now", "cause", outage)
		return tryLater(outage.System)
	}
	if c.rejected() {
		c.markRejected()
	} else {
		request.State = fais.Accepted
		request.Counts.Total = chunks.written
		request.InputColumns = c.inputColumns()
		request.Warnings = c.warnings()
	}
	return err
}

func tryLater(system egov.System) error {
	const format = "%s cannot be asked now, so the request was not validated or stored; send it again later"
	err := problem.New(problem.RegisterUnavailable, format, system)
	err.RetryAfter = retryAfter
	return err
}

// markRejected finishes the request with a result of one part, which holds the reasons.
func (c *onlineChecker) markRejected() {
	c.request.State = fais.Rejected
	c.request.Counts.Total = 0
	c.request.Reasons = c.reasons
	c.request.ReasonCount = c.reasonCount
	c.request.FinishedAt = time.Now()
	c.request.ResultID = uuid.NewString()
	c.request.Parts = 1
}

// checkBackends rejects a request that needs a system to which the installation is not connected.
func (c *onlineChecker) checkBackends() {
	if c.Push && !c.config.TakesNotices {
		c.rejectControl("delivery", "this installation takes no notices from ISSS, so it has no PUSH mode")
	}
	if c.Target == egov.ISSS && !c.config.HasISSS {
		c.rejectControl("target", "this installation is not connected to ISSS")
	}
	needsISZR := c.Target == egov.ISZR || c.AIFOStore != "" || c.StoreAIFOs
	if needsISZR && c.config.ISZR == nil {
		c.rejectControl("target", "this installation is not connected to ISZR, which also keeps the AIFO stores")
	}
}

// newOrigin describes a call made in validation. It claims no proven permissions, so ISZR makes its own check.
func (c *onlineChecker) newOrigin() egov.Origin {
	return egov.Origin{Requester: c.Requester, TransactionID: c.request.ID, CallID: uuid.NewString()}
}

// checkPermissions is the permission step.
func (c *onlineChecker) checkPermissions(ctx context.Context) error {
	if !c.request.Proven {
		const format = "%s is not registered to act for AIS %d of %s"
		c.reject(fais.Permission, "not_registered", "ais", format, c.request.Caller, c.AIS, c.OVM)
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CallTimeout)
	defer cancel()
	permitted, err := c.config.Permissions.DataItems(ctx, c.newOrigin(), c.Definition)
	if err != nil {
		return err
	}
	c.checkDataItems(permitted)
	c.request.PermissionsProven = !c.rejected() && c.config.Permissions.Covers(c.Definition)
	return nil
}

func (c *onlineChecker) checkDataItems(permitted []string) {
	if len(permitted) == 0 {
		const format = "%s has no permission for this operation in %s, in agenda %s, activity %s and AIS %d"
		c.reject(fais.Permission, "no_permission", "", format, c.OVM, c.Context, c.Agenda, c.Activity, c.AIS)
		return
	}
	if slices.Contains(permitted, Wildcard) {
		return
	}
	for _, item := range c.DataItems {
		if !slices.Contains(permitted, item) {
			c.reject(fais.Permission, "item_not_permitted", "dataItems", "the data item %s is not permitted", item)
		}
	}
}

// readAIFOStore fetches the people that the request names through an AIFO store, if it does.
// No matrix says who may read a store, so ISZR is left to check that.
func (c *onlineChecker) readAIFOStore(ctx context.Context) error {
	if c.AIFOStore == "" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, c.config.CallTimeout)
	defer cancel()
	links, status, err := c.config.ISZR.FetchAIFOs(ctx, c.newOrigin(), c.AIFOStore)
	if err != nil {
		return err
	}
	c.aifos = links
	switch {
	case status.SubCode == egov.SOAPFault:
		// A fault says nothing about the store, so the request must not be rejected for it.
		return &egov.OutageError{System: egov.ISZR, Cause: "reading the AIFO store meets a SOAP fault"}
	case status.SubCode == egov.ListTooLong:
		const format = "ISZR does not give the whole AIFO store (%s), so people would be missing; use smaller stores"
		c.reject(fais.Substantive, "aifo_store", "aifoStore", format, status.SubCode)
	case status.Code == egov.Warning && egov.IsOutage(status.SubCode):
		return &egov.OutageError{System: egov.ISZR, Cause: "the AIFO store may not be whole: " + status.SubCode}
	case status.Code == egov.Failure:
		const format = "the AIFO store cannot be read: %s %s"
		cause := sanitize.ForStorage(problem.Mask(status.Text))
		c.reject(fais.Substantive, "aifo_store", "aifoStore", format, sanitize.ForStorage(status.SubCode), cause)
	case len(links) == 0:
		c.reject(fais.Substantive, "aifo_store", "aifoStore", "the AIFO store is empty")
	}
	return nil
}
