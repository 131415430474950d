package isss

import (
	"cmp"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// addPublishers folds the publishers' answers and their two layers of status into ISSS's own.
func addPublishers(answer egov.Answer, publishers []*xmldoc.Element, write bool) (egov.Answer, error) {
	var outage *egov.OutageError
	var trouble egov.Status
	answered := 0
	for _, publisher := range publishers {
		ais, own := publisher.Text("Ais"), publisher.Find("AisOdpoved")
		status := egov.ReadStatus(publisher.Find("AisGsbStatus"))
		if status.Code == egov.Failure && slices.Contains([]string{egov.Unavailable, egov.PublisherFailed, egov.TimedOut}, status.SubCode) {
			outage = &egov.OutageError{System: egov.Publisher, Relayed: true, Unclear: status.SubCode == egov.TimedOut, Cause: "AIS " + ais + ": " + status.SubCode}
		} else if own != nil {
			status = egov.ReadStatus(own.Find("OdpovedStatus", "Status"))
		}
		if status.Code != egov.Failure {
			answered++
		}
		if status.Code != egov.OK {
			trouble = cmp.Or(trouble, status)
		}
		for _, data := range own.Find("Odpoved").First().Children() {
			answer.Payloads = append(answer.Payloads, egov.Payload{Source: ais, XML: data.Fragment()})
		}
		for _, link := range egov.ReadAIFOMap(own.Find("EntitaInfo", "MapaAifo")) {
			if !slices.Contains(answer.AIFOs, link) {
				answer.AIFOs = append(answer.AIFOs, link)
			}
		}
	}
	// A write that one publisher has taken cannot be made again for another's sake.
	if outage != nil && (!write || answered == 0) {
		return egov.Answer{}, outage
	}
	if trouble.Code != "" {
		if answer.Status = trouble; answered > 0 {
			answer.Status.Code = egov.Warning
		}
	}
	if ambiguous(answer.AIFOs) {
		return egov.Answer{ID: answer.ID, Load: answer.Load, Status: egov.Status{
			Code: egov.Failure, SubCode: egov.BadAnswer, Text: "the answer gives one local number to two AIFOs",
		}}, nil
	}
	return answer, nil
}

func ambiguous(links []egov.AIFOLink) bool {
	seen := make(map[int]bool, len(links))
	for _, link := range links {
		seen[link.Local] = true
	}
	return len(seen) < len(links)
}
