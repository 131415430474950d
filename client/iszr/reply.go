package iszr

import (
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// readReply reads what the replies of all services have in common.
func readReply(responseName string, message soap.Message) (egov.Answer, error) {
	reply := message.Body
	info := reply.Find("OdpovedInfo")
	own := egov.ReadLayer(string(egov.ISZR), info.Find("Status"))
	if reply.Name != responseName || own.Code == "" {
		return egov.Answer{}, egov.NotTheResponse(egov.ISZR, responseName)
	}
	answer := egov.Answer{
		ID:    info.Text("IszrZadostId"),
		AIFOs: egov.ReadAIFOMap(reply.Find("MapaAifo")),
		Load:  egov.ReadLoad(message.Header),
	}
	var registers []egov.Layer
	hasData := false
	for _, part := range reply.Children() {
		register, isRegister := registerOf(part)
		response := part.First().Children()
		if !isRegister || len(response) == 0 || !strings.HasSuffix(response[0].Name, "AplikacniStatus") {
			continue
		}
		status := egov.ReadLayer(register, response[0])
		if len(registers) > 0 && status.Code == egov.Failure {
			// The first register is the one that was asked. The others only add to its answer, which stands.
			status.Code = egov.Warning
		}
		registers = append(registers, status)
		hasData = hasData || len(response) > 1
	}
	err := answer.ClassifyISZR(own, registers, hasData)
	return answer, err
}

// registerOf returns the name of the register whose answer a part of a reply is, such as ROS for RosOdpoved.
func registerOf(part *xmldoc.Element) (string, bool) {
	name, isRegister := strings.CutSuffix(part.Name, "Odpoved")
	return strings.ToUpper(name), isRegister
}

// keepParts adds to an answer all that its reply holds about the subject. The registers' data come first.
func keepParts(answer *egov.Answer, reply *xmldoc.Element) {
	var others []*xmldoc.Element
	for _, part := range reply.Children() {
		register, isRegister := registerOf(part)
		switch {
		case part.Name == "OdpovedInfo" || part.Name == "MapaAifo":
		case !isRegister || register == "ORG":
			others = append(others, part)
		default:
			for _, data := range part.Children() {
				answer.Keep(register, "", data)
			}
		}
	}
	for _, part := range others {
		if register, isRegister := registerOf(part); isRegister {
			answer.KeepUnlessEmpty(register, egov.RegisterData, part)
		} else {
			answer.KeepUnlessEmpty(string(egov.ISZR), egov.Entities, part)
		}
	}
}
