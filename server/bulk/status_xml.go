package bulk

import (
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// receiptXML returns the answer to a submission as a BulkReceipt.
func receiptXML(request fais.Request) []byte {
	w := openDocument("BulkReceipt")
	writeRequestIDs(w, request)
	w.Element("Accepted", strconv.FormatBool(request.State != fais.Rejected))
	w.Element("ReceivedAt", optionalTime(request.ReceivedAt))
	w.Element("Items", strconv.FormatInt(request.Counts.Total, 10))
	w.Optional("ReasonCount", optionalNumber(request.ReasonCount))
	w.Raw("\n")
	writeReasons(w, request.Reasons)
	return closeDocument(w)
}

// xml returns the status as a BulkStatus.
func (s Status) xml() []byte {
	w := openDocument("BulkStatus")
	writeRequestIDs(w, s.Request)
	w.Element("State", string(s.State))
	w.Optional("Outcome", s.Outcome())
	w.Element("Paused", strconv.FormatBool(s.Paused))
	w.Element("Purged", strconv.FormatBool(s.Purged))
	w.Element("ReceivedAt", optionalTime(s.ReceivedAt))
	w.Optional("StartedAt", optionalTime(s.StartedAt))
	w.Optional("FinishedAt", optionalTime(s.FinishedAt))
	w.Optional("EstimatedFinishAt", optionalTime(s.EstimatedFinish))
	w.Element("Counts", "",
		"total", strconv.FormatInt(s.Counts.Total, 10),
		"waiting", strconv.FormatInt(s.Counts.Total-s.Counts.Done(), 10),
		"succeeded", strconv.FormatInt(s.Counts.Succeeded, 10),
		"failed", strconv.FormatInt(s.Counts.Failed, 10),
		"unknown", strconv.FormatInt(s.Counts.Unknown, 10),
	)
	w.Optional("Parts", optionalNumber(s.Parts))
	w.Optional("ReasonCount", optionalNumber(s.ReasonCount))
	w.Raw("\n")
	writeReasons(w, s.Reasons)
	for _, reply := range s.Replies {
		w.Element("Reply", reply.Cause,
			"kind", string(reply.Content.Kind),
			"part", optionalNumber(reply.Content.Part),
			"state", string(reply.State),
			"dataMessageId", reply.Receipt,
			"settledAt", optionalTime(reply.SettledAt),
		)
		w.Raw("\n")
	}
	return closeDocument(w)
}

func writeRequestIDs(w *xmldoc.Writer, request fais.Request) {
	w.Element("RequestId", request.ID)
	w.Optional("AisRequestId", request.AISRequestID)
	w.Optional("DataMessageId", request.DataMessageID)
}
