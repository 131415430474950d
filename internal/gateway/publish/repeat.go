package publish

import (
	"bufio"
	"bytes"
	"hash"
	"net/http"
	"net/textproto"
	"time"

	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/gateway"
)

// answerRepeat gives the first call's answer again, or says why there is none.
func (c *call) answerRepeat(first store.Call, headHash []byte, bodyHash hash.Hash) {
	sum, err := c.sumOfBody(bodyHash)
	if err != nil {
		c.client.count(gateway.Refused)
		gateway.Fail(c.w, c.r, err, gateway.Failure{Outcome: gateway.Unknown})
		return
	}
	if differ(first.HeadHash, headHash) || differ(first.BodyHash, sum) {
		c.refuse(problem.New(problem.KeyReused, "this Idempotency-Key was used for another request; take a new one"))
		return
	}
	header, isKept := decodeHeader(first.Answer.Header)
	if !isKept {
		c.client.count(gateway.Failed)
		outcome, told := explainNoAnswer(first)
		gateway.Fail(c.w, c.r, told, gateway.Failure{Outcome: outcome})
		return
	}
	c.client.count(gateway.Replayed)
	server.Note(c.r.Context(), "replayed", "true")
	header.Set(HeaderReplayed, "true")
	gateway.BeginAnswer(c.w, first.Answer.Status, header)
	_, _ = c.w.Write(first.Answer.Body) // A write fails only if the caller has gone.
}

func explainNoAnswer(first store.Call) (gateway.Outcome, *problem.Error) {
	const firstCall = "the first call with this Idempotency-Key"
	switch {
	case first.State == store.UnderWay:
		told := problem.New(problem.FirstCallUnderWay, "%s is still under way; repeat this one later", firstCall)
		told.RetryAfter = time.Second
		return gateway.Unknown, told
	case first.State == store.Unknown:
		const format = "the outcome of %s is unknown, and it is not made again; ask the provider about call %d"
		return gateway.Unknown, problem.New(problem.FirstOutcomeUnknown, format, firstCall, first.Key)
	case first.Answer.Status == 0:
		return gateway.Made, problem.New(problem.FirstAnswerLost, "%s was made, but its answer was lost", firstCall)
	}
	const format = "%s was answered with %d, but that answer is not kept"
	return gateway.Made, problem.New(problem.FirstAnswerLost, format, firstCall, first.Answer.Status)
}

// encodeHeader uses the wire's form, since a header's value need not be UTF-8.
func encodeHeader(header http.Header) []byte {
	var encoded bytes.Buffer
	_ = header.Write(&encoded) // A buffer takes every write.
	encoded.WriteString("\r\n")
	return encoded.Bytes()
}

func decodeHeader(encoded []byte) (header http.Header, isKept bool) {
	decoded, err := textproto.NewReader(bufio.NewReader(bytes.NewReader(encoded))).ReadMIMEHeader()
	return http.Header(decoded), err == nil
}
