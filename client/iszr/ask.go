package iszr

import (
	"context"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Ask reads the basic registers by any service. The answer's payloads are the registers' parts of the reply, and
// last ISZR's own status, whose every detail matters to a caller that must know whether a list is whole.
func (c *Client) Ask(ctx context.Context, origin egov.Origin, query egov.Query) (egov.Answer, error) {
	s := service{code: query.Service, element: query.Element, action: "Iszr" + query.Element}
	w := begin(s, origin)
	if len(query.DataItems) > 0 {
		w.Open("abs:AutorizaceInfo").Element("abs:SeznamUdaju", strings.Join(query.DataItems, " ")).Close()
	}
	egov.WriteAIFOMap(w, "abs:MapaAifo", query.AIFOs)
	w.Open("s:Zadost").Raw(query.Data)
	answer, reply, err := c.exchange(ctx, s, w)
	if err != nil || reply == nil {
		return answer, err
	}
	info := reply.Find("OdpovedInfo")
	if !strings.EqualFold(info.Text("AgendaZadostId"), origin.CallID) {
		// Some answers do not say whom they are about, so only the id keeps one person's data from another.
		return egov.Answer{}, egov.NotTheResponse(egov.ISZR, s.element+"Response")
	}
	keepParts(&answer, reply)
	answer.Keep(string(egov.ISZR), egov.OtherPart, info.Find("Status"))
	return answer.Whole(), nil
}
