package registers

import (
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// reading is one call that is answered from the world. It collects what the answer refers to as it is written.
type reading struct {
	*world
	call  Call
	reply Reply
	// query is the element inside Zadost.
	query *xmldoc.Element
	items []string
	// w takes the registers' parts, which follow the map of AIFOs in the reply.
	w          *xmldoc.Writer
	links      []egov.AIFOLink
	mentioned  []int
	places     []int
	localities bool
}

func fromWorld(read func(*reading)) func(*Registers, *xmldoc.Writer, Call, Reply) {
	return func(registers *Registers, w *xmldoc.Writer, call Call, reply Reply) {
		if !beginISZR(w, call, reply) {
			return
		}
		r := &reading{
			call:  call,
			reply: reply,
			query: call.Body.Find("Zadost").First(),
			items: strings.Fields(call.Body.Text("AutorizaceInfo", "SeznamUdaju")),
			w:     new(xmldoc.Writer),
			links: egov.ReadAIFOMap(call.Body.Find("MapaAifo")),
		}
		registers.locked(func() { r.world = registers.world })
		read(r)
		r.closeParts()
		r.writePlaces()
		egov.WriteAIFOMap(w, "abs:MapaAifo", r.links)
		w.Raw(string(r.w.Bytes()))
	}
}

// closeParts closes all that is open, so that another register's part can follow.
func (r *reading) closeParts() { r.w.Bytes() }

func (r *reading) wants(item string) bool { return slices.Contains(r.items, item) }

// local returns the local AIFO of person n in this answer.
func (r *reading) local(n int) string {
	local := len(r.links) + 1
	r.links = append(r.links, egov.AIFOLink{Local: local, Global: AIFO(n)})
	r.mentioned = append(r.mentioned, n)
	return strconv.Itoa(local)
}

// state returns the attribute stav for an element's name, which may have a prefix.
func (r *reading) state(name string) []string {
	if slices.Contains(r.Disputed, name[strings.Index(name, ":")+1:]) {
		return []string{"stav", "nespravny"}
	}
	return []string{"stav", "spravny"}
}

// stated writes an element that has a state.
func (r *reading) stated(name, text string) { r.w.Element(name, text, r.state(name)...) }

func (r *reading) openStated(name string) *xmldoc.Writer { return r.w.Open(name, r.state(name)...) }

// item writes an element that has a state, if its data item is asked for.
func (r *reading) item(item, name, text string) {
	if r.wants(item) {
		r.stated(name, text)
	}
}

// status returns the register's status that the call's behaviour has set, or else the usual one.
func (r *reading) status(usual egov.Layer) egov.Layer {
	if r.reply.Register.Code != "" {
		return r.reply.Register
	}
	return usual
}

// failedIf returns a failure with a sub-code, or else success.
func failedIf(fails bool, subCode string) egov.Layer {
	if fails {
		return Failed(subCode)
	}
	return egov.Layer{}
}

func integer(element *xmldoc.Element) int {
	n, _ := strconv.Atoi(element.Text())
	return n
}
