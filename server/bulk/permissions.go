package bulk

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// Permissions is the matrix of permissions (matice oprávnění).
type Permissions interface {
	// DataItems returns the items that a request may use, and none if its
	// combination of OVM, agenda, activity and AIS has no permission at all.
	DataItems(ctx context.Context, origin egov.Origin, request fais.Definition) ([]string, error)
	// Covers reports whether DataItems weighs the request's operation and context too.
	// If not, the back end must still make its own check.
	Covers(request fais.Definition) bool
}

// OnlineMatrix asks ISZR for the permissions.
type OnlineMatrix func(ctx context.Context, origin egov.Origin) ([]string, egov.Status, error)

// denials are the sub-codes with which ISZR says that a requester has no permission.
var denials = []string{egov.NoPermission, egov.NotFound, egov.InvalidData}

// DataItems implements [Permissions].
func (ask OnlineMatrix) DataItems(ctx context.Context, origin egov.Origin, _ fais.Definition) ([]string, error) {
	items, status, err := ask(ctx, origin)
	failed := status.Code == egov.Failure
	if err == nil && failed && !slices.Contains(denials, status.SubCode) {
		// This failure says nothing about the requester, so the request must not be rejected for it.
		return nil, &egov.OutageError{System: egov.ISZR, Cause: "the look-up of permissions answers " + status.SubCode}
	}
	// A failure permits nothing, and only a matrix file may use the wildcard.
	return slices.DeleteFunc(items, func(item string) bool { return failed || item == validation.Wildcard }), err
}

// Covers implements [Permissions]. ISZR's service E227 lists what may be
// read from ISZR, and knows nothing of ISSS's contexts or of writing.
func (OnlineMatrix) Covers(r fais.Definition) bool { return r.Target == egov.ISZR && !r.Write }
