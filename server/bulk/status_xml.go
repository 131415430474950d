package bulk

import (
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// receiptXML returns the answer to a submission as a BulkReceipt.
func receiptXML(r fais.Request) []byte {
	w := openDocument("BulkReceipt").Element("RequestId", r.ID).Optional("AisRequestId", r.AISRequestID).Optional("DataMessageId", r.DataMessageID).
		Element("Accepted", strconv.FormatBool(r.State != fais.Rejected)).Element("ReceivedAt", timestamp(r.ReceivedAt)).
		Element("Items", strconv.FormatInt(r.Counts.Total, 10)).Optional("ReasonCount", number(r.ReasonCount)).Raw("\n")
	writeReasons(w, r.Reasons)
	return append(w.Bytes(), '\n')
}

// xml returns the status as a BulkStatus.
func (s Status) xml() []byte {
	count, c := func(n int64) string { return strconv.FormatInt(n, 10) }, s.Counts
	w := openDocument("BulkStatus").Element("RequestId", s.ID).Optional("AisRequestId", s.AISRequestID).Optional("DataMessageId", s.DataMessageID).
		Element("State", string(s.State)).Optional("Outcome", s.Outcome()).Element("Paused", strconv.FormatBool(s.Paused)).Element("Purged", strconv.FormatBool(s.Purged)).
		Element("ReceivedAt", timestamp(s.ReceivedAt)).Optional("StartedAt", timestamp(s.StartedAt)).Optional("FinishedAt", timestamp(s.FinishedAt)).
		Optional("EstimatedFinishAt", timestamp(s.EstimatedFinish)).
		Element("Counts", "", "total", count(c.Total), "waiting", count(c.Total-c.Done()), "succeeded", count(c.Succeeded), "failed", count(c.Failed), "unknown", count(c.Unknown)).
		Optional("Parts", number(s.Parts)).Optional("ReasonCount", number(s.ReasonCount)).Raw("\n")
	writeReasons(w, s.Reasons)
	for _, reply := range s.Replies {
		w.Element("Reply", reply.Cause, "kind", string(reply.Content.Kind), "part", number(reply.Content.Part), "state", string(reply.State),
			"dataMessageId", reply.Receipt, "settledAt", timestamp(reply.SettledAt)).Raw("\n")
	}
	return append(w.Bytes(), '\n')
}

// timestamp is empty for the zero time.
func timestamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return egov.Timestamp(t)
}
