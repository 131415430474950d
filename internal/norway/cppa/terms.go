package cppa

import (
	"cmp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Message is what is to be sent.
type Message struct {
	From, To amqpprofile.HERID
	Function string
	// Action, if set, picks one of the function's actions.
	Action      string
	Synchronous bool
}

// Terms are what a message says of its agreement. Each is empty unless the document leaves only one choice.
type Terms struct{ CPAID, Service, Action, FromRole, ToRole string }

// choice is one way to send a message. With a profile, the side that it does not describe is empty.
type choice struct {
	sent, received Binding
}

// Terms reports false if the document does not provide for the message. Without a document, anything goes.
func (d *Document) Terms(m Message) (Terms, bool) {
	if d == nil {
		return Terms{Action: m.Action}, true
	}
	choices := d.choices(m)
	if len(choices) == 0 {
		return Terms{}, false
	}
	choices = prefer(choices, func(c choice) bool { return cmp.Or(c.received, c.sent).Synchronous == m.Synchronous })
	// In old files both roles can do everything, and are named for who begins.
	choices = prefer(choices, func(c choice) bool {
		return !strings.HasSuffix(c.sent.Role, "receiver") && !strings.HasSuffix(c.received.Role, "sender")
	})
	agreed := func(value func(choice) string) string {
		if slices.ContainsFunc(choices, func(c choice) bool { return value(c) != value(choices[0]) }) {
			return ""
		}
		return value(choices[0])
	}
	return Terms{
		CPAID:    d.CPAID,
		Service:  agreed(func(c choice) string { return cmp.Or(c.sent, c.received).Service }),
		Action:   agreed(func(c choice) string { return cmp.Or(c.sent, c.received).Action }),
		FromRole: agreed(func(c choice) string { return c.sent.Role }),
		ToRole:   agreed(func(c choice) string { return c.received.Role }),
	}, true
}

// LeavesOutReceipts reports whether a CPA has a message function's process, but no receipt in it.
// One that has receipts in no process at all does not describe them, and neither does a profile.
func (d *Document) LeavesOutReceipts(function string) bool {
	if d == nil || d.CPAID == "" {
		return false
	}
	var all []Binding
	for _, party := range d.Parties {
		all = slices.Concat(all, party.Sends, party.Receives)
	}
	ofProcess := keep(all, func(b Binding) bool { return strings.EqualFold(b.Process, function) })
	return len(ofProcess) > 0 && !slices.ContainsFunc(ofProcess, isReceipt) && slices.ContainsFunc(all, isReceipt)
}

func isReceipt(b Binding) bool { return strings.EqualFold(b.Action, amqpprofile.SubjectAppRec) }

// choices pairs what the sender can send with what the receiver can receive. A profile knows only one of the two.
func (d *Document) choices(m Message) (choices []choice) {
	side := func(id amqpprofile.HERID, bindings func(Party) []Binding) []Binding {
		if party, described := d.Party(id); described {
			return matching(bindings(party), m)
		}
		return []Binding{{}}
	}
	for _, sent := range side(m.From, func(p Party) []Binding { return p.Sends }) {
		for _, received := range side(m.To, func(p Party) []Binding { return p.Receives }) {
			if d.CPAID == "" || (sent.Service == received.Service && strings.EqualFold(sent.Action, received.Action)) {
				choices = append(choices, choice{sent: sent, received: received})
			}
		}
	}
	return choices
}

// matching returns the bindings for a message. Its function is the name of a process or, failing that, of an action.
func matching(bindings []Binding, m Message) []Binding {
	found := keep(bindings, func(b Binding) bool { return strings.EqualFold(b.Process, m.Function) })
	if len(found) == 0 {
		found = keep(bindings, func(b Binding) bool { return strings.EqualFold(b.Action, m.Function) })
	}
	return keep(found, func(b Binding) bool {
		return strings.EqualFold(b.Action, m.Action) || (m.Action == "" && !isReceipt(b))
	})
}

func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !wanted(item) })
}

// prefer narrows the choices to the better ones, if there are any.
func prefer(choices []choice, better func(choice) bool) []choice {
	if preferred := keep(choices, better); len(preferred) > 0 {
		return preferred
	}
	return choices
}
