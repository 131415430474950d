package isss

import (
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// ownSource is the source of the parts that ISSS itself adds to an answer.
const ownSource = string(egov.ISSS)

// bookkeeping names the elements that say only who answered, when and how. Every other element is passed on.
var bookkeeping = []string{"OdpovedStatus", "OdpovedZadostInfo", "OdpovedPaisInfo", "AgendaOdpovedi"}

// replyReader gathers an answer from the parts of a reply.
type replyReader struct {
	answer egov.Answer
	maps   []egov.SourceMap
}

func readReply(call egov.Call, responseName string, message soap.Message) (egov.Answer, error) {
	reply := message.Body
	own := egov.ReadLayer(ownSource, reply.Find("OdpovedStatus", "Status"))
	isCrossed := egov.AnswersAnotherCall(call.CallID, reply.Text("OdpovedZadostInfo", "AgendaZadostId"))
	if reply.Name != responseName || own.Code == "" || isCrossed {
		return egov.Answer{}, egov.NotTheResponse(egov.ISSS, responseName)
	}
	r := replyReader{
		answer: egov.Answer{ID: reply.Text("OdpovedZadostInfo", "GsbZadostId"), Load: egov.ReadLoad(message.Header)},
	}
	var statuses []egov.PublisherStatus
	for _, entry := range reply.Find("AgendaOdpovedi").All("AgendaOdpoved") {
		ais := entry.Text("Ais")
		answer := entry.Find("AisOdpoved")
		statuses = append(statuses, egov.PublisherStatus{
			Relay:   egov.ReadLayer("ISSS of AIS "+ais, entry.Find("AisGsbStatus")),
			Own:     egov.ReadLayer("AIS "+ais, answer.Find("OdpovedStatus", "Status")),
			HasData: answer.Find("Odpoved").First().First() != nil,
		})
		r.readParts(ais, answer)
	}
	r.readParts(ownSource, reply)
	err := r.answer.ClassifyISSS(call, own, statuses)
	r.joinMaps()
	return r.answer.Whole(), err
}

// readParts takes all that a publisher or ISSS has answered. The data come first, where a reader looks for them.
func (r *replyReader) readParts(source string, answer *xmldoc.Element) {
	r.readData(source, answer.Find("Odpoved"))
	for _, part := range answer.Children() {
		switch {
		case part.Name == "Odpoved" || slices.Contains(bookkeeping, part.Name):
		case part.Name == "EntitaInfo":
			r.readEntities(source, part)
		case part.Name == "GsbOdpoved":
			r.readRegisterData(part)
		default:
			r.answer.KeepUnlessEmpty(source, egov.OtherPart, part)
		}
	}
}

func (r *replyReader) readData(source string, data *xmldoc.Element) {
	for _, part := range data.Children() {
		switch {
		case strings.HasSuffix(part.Name, "DataResponse"):
			for _, element := range part.Children() {
				r.answer.Keep(source, "", element)
			}
		case part.Name == "Soubory":
			r.answer.KeepUnlessEmpty(source, egov.Files, part)
		default:
			r.answer.KeepUnlessEmpty(source, egov.OtherPart, part)
		}
	}
}

func (r *replyReader) readEntities(source string, entities *xmldoc.Element) {
	for _, part := range entities.Children() {
		if part.Name != "MapaAifo" {
			r.answer.KeepUnlessEmpty(source, egov.Entities, part)
		} else if links := egov.ReadAIFOMap(part); len(links) > 0 {
			r.maps = append(r.maps, egov.SourceMap{Source: source, AIFOs: links})
		}
	}
}

func (r *replyReader) readRegisterData(registers *xmldoc.Element) {
	for _, part := range registers.Children() {
		register := strings.ToUpper(strings.TrimSuffix(part.Name, "Odpoved"))
		r.answer.KeepUnlessEmpty(register, egov.RegisterData, part)
	}
}

// joinMaps makes one map of the sources' maps. A number that stands for different people is
// left out of it, so that it can lead nobody to the wrong one, and each source keeps its own map.
func (r *replyReader) joinMaps() {
	meanings := map[int]egov.AIFOLink{}
	disputed := map[int]bool{}
	for _, own := range r.maps {
		for _, link := range own.AIFOs {
			earlier, seen := meanings[link.Local]
			if !seen {
				meanings[link.Local] = link
				r.answer.AIFOs = append(r.answer.AIFOs, link)
			} else if earlier != link {
				disputed[link.Local] = true
			}
		}
	}
	if len(disputed) == 0 {
		return
	}
	r.answer.AIFOs = slices.DeleteFunc(r.answer.AIFOs, func(link egov.AIFOLink) bool { return disputed[link.Local] })
	r.answer.OwnMaps = r.maps
	for _, own := range r.maps {
		r.checkOwnMap(own)
	}
}

func (r *replyReader) checkOwnMap(own egov.SourceMap) {
	if own.Source == ownSource {
		// ISSS's map is the union of the publishers', and so may have a number twice.
		return
	}
	if !slices.ContainsFunc(r.answer.Payloads, func(p egov.Payload) bool { return p.Source == own.Source }) {
		// A map reaches the requester beside a payload, so it needs one.
		empty := `<EntitaInfo xmlns="` + egov.ISSSNamespace("GsbAbstract") + `"/>`
		r.answer.Payloads = append(r.answer.Payloads, egov.Payload{Source: own.Source, Part: egov.Entities, XML: empty})
	}
	if contradictsItself(own.AIFOs) && r.answer.Status.Code == egov.OK {
		text := "AIS " + own.Source + " gives one local number to two AIFOs"
		r.answer.Status = egov.Status{Code: egov.Warning, SubCode: egov.BadAnswer, Text: text}
	}
}

func contradictsItself(links []egov.AIFOLink) bool {
	people := make(map[int]string, len(links))
	for _, link := range links {
		if earlier, seen := people[link.Local]; seen && earlier != link.Global {
			return true
		}
		people[link.Local] = link.Global
	}
	return false
}
