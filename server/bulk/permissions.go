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
func (ask OnlineMatrix) DataItems(ctx context.Context, origin egov.Origin, request fais.Definition) ([]string, error) {
	items, status, err := ask(ctx, origin)
	failed := status.Code == egov.Failure
	switch {
	case err != nil:
		return nil, err
	case failed && slices.Contains(denials, status.SubCode):
		return nil, nil
	case failed || status.SubCode == egov.ListTooLong:
		// This says nothing about the requester, or not all, so the request must not be rejected for it.
		return nil, &egov.OutageError{System: egov.ISZR, Cause: "the look-up of permissions answers " + status.SubCode}
	}
	// Only a matrix file may use the wildcard.
	items = slices.DeleteFunc(items, func(item string) bool { return item == validation.Wildcard })
	for _, item := range request.DataItems {
		// ISZR lists only the registers' items. An agenda's own are left to ISSS, which is told that nothing is proven.
		if request.Target == egov.ISSS && egov.IsAgendaItem(item) {
			items = append(items, item)
		}
	}
	return items, nil
}

// Covers implements [Permissions]. ISZR's service E227 lists what may be
// read from ISZR, and knows nothing of ISSS's contexts or of writing.
func (OnlineMatrix) Covers(r fais.Definition) bool { return r.Target == egov.ISZR && !r.Write }
