package mirror

import (
	"cmp"
	"context"

	gen "github.com/roadside-xroad/roadside/gen/mirrorrecovery"
	"github.com/roadside-xroad/roadside/internal/optional"
)

func (h handlers) SubmitFinalList(
	ctx context.Context, r gen.SubmitFinalListRequestObject,
) (gen.SubmitFinalListResponseObject, error) {
	nameInFile := cmp.Or(optional.Value(r.Params.ElectionInFile), r.ElectionID)
	list, err := ReceiveFinalList(r.Body, nameInFile)
	if err != nil {
		return nil, err
	}
	comparison, err := h.service.SubmitFinalList(ctx, list.For(r.ElectionID), FinalListOptions{
		DryRun:         optional.Value(r.Params.DryRun),
		VotingHasEnded: optional.Value(r.Params.VotingHasEnded),
	})
	return gen.SubmitFinalList200JSONResponse(comparison.Model()), err
}

func (h handlers) UnloadFinalList(
	ctx context.Context, r gen.UnloadFinalListRequestObject,
) (gen.UnloadFinalListResponseObject, error) {
	return gen.UnloadFinalList204Response{}, h.service.UnloadFinalList(ctx, r.ElectionID)
}

func (h handlers) SkipNumber(ctx context.Context, r gen.SkipNumberRequestObject) (gen.SkipNumberResponseObject, error) {
	skip, err := h.replicator.Skip(ctx, r.ElectionID, r.Params.SeqNo)
	return gen.SkipNumber200JSONResponse{
		Election:  r.ElectionID,
		SeqNo:     skip.SeqNo,
		SkippedAt: skip.SkippedAt,
		Cause:     skip.Cause,
	}, err
}
