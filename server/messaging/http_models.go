package messaging

import (
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	store "github.com/roadside-xroad/roadside/store/messaging"
)

// The commands print these models too, so the contract documents their JSON as well as the API's.

// MessageModel returns a message as the API shows it.
func MessageModel(m amqpprofile.Message) gen.Message {
	from := m.Own
	to := m.Peer
	if m.Direction == amqpprofile.Incoming {
		from, to = to, from
	}
	return gen.Message{
		ID:        m.ID,
		Direction: gen.Direction(m.Direction),
		FromHerID: int32(from),
		ToHerID:   int32(to),
		Function:  m.Function,
		MsgID:     m.MsgID,
		AMQPID:    m.AMQPID,
		State:     gen.State(m.State),
		Receipt:   optional.Of(gen.MessageReceipt(givenReceipt(m))),
		NoReceipt: optional.Of(m.Receipt == amqpprofile.NoReceipt),
		CreatedAt: m.CreatedAt.UTC(),
		SentAt:    optional.Of(m.SentAt),
		Purged:    m.Purged,
		FollowUp:  optional.Of(gen.FollowUp(m.FollowUp())),
		Dismissed: optional.Of(m.Dismissed),
	}
}

// Model returns the message and its history as the API shows them.
func (d Detail) Model() gen.MessageDetail {
	return gen.MessageDetail{
		Message:    MessageModel(d.Message),
		Waiting:    optional.Of(d.Waiting),
		History:    convertAll(d.History, eventModel),
		Properties: convertAll(d.Properties, propertyModel),
	}
}

func eventModel(e amqpprofile.Event) gen.Event {
	return gen.Event{
		At:     e.At,
		Kind:   string(e.Kind),
		AMQPID: optional.Of(e.AMQPID),
		Codes:  convertAll(e.Codes, codeModel),
	}
}

func codeModel(c amqpprofile.Code) gen.Code {
	return gen.Code{Code: c.Code, Text: optional.Of(c.Text), Detail: optional.Of(c.Detail)}
}

// InboxModel returns a page of the inbox that follows a cursor.
func InboxModel(messages []amqpprofile.Message, cursor int64) gen.Inbox {
	if len(messages) > 0 {
		cursor = messages[len(messages)-1].Key
	}
	return gen.Inbox{Messages: convertAll(messages, MessageModel), Cursor: cursor}
}

// MessagesModel returns a page of a search.
func MessagesModel(messages []amqpprofile.Message, limit int) gen.Messages {
	return gen.Messages{
		Messages: convertAll(messages, MessageModel),
		Next:     nextCursor(messages, limit, func(m amqpprofile.Message) int64 { return m.Key }),
	}
}

// ErrorsModel returns a page of errors.
func ErrorsModel(errors []amqpprofile.Error, limit int) gen.TransportErrors {
	return gen.TransportErrors{
		Errors: convertAll(errors, errorModel),
		Next:   nextCursor(errors, limit, func(e amqpprofile.Error) int64 { return e.Key }),
	}
}

func errorModel(e amqpprofile.Error) gen.TransportError {
	return gen.TransportError{
		At:          e.At,
		Direction:   gen.Direction(e.Direction),
		HerID:       int32(e.Own),
		PeerHerID:   optional.Of(int32(e.Peer)),
		Condition:   string(e.Condition),
		Cause:       e.Condition.Cause(),
		Description: e.Description,
		Data:        optional.Of(e.Data),
		AMQPID:      optional.Of(e.AMQPID),
		MessageID:   optional.Of(e.MessageID),
	}
}

// DeadLetterModel returns a dead letter, with its body if that was read.
func DeadLetterModel(l amqpprofile.DeadLetter) gen.DeadLetter {
	return gen.DeadLetter{
		Number:        l.Key,
		At:            l.At,
		HerID:         int32(l.Own),
		Cause:         optional.Of(l.Cause),
		Bytes:         l.Size,
		Body:          l.Body,
		AMQPID:        l.MessageID,
		To:            l.To,
		Subject:       l.Subject,
		ReplyTo:       l.ReplyTo,
		CorrelationID: l.CorrelationID,
		ContentType:   l.ContentType,
		Properties:    convertAll(l.Properties, propertyModel),
	}
}

func propertyModel(p amqpprofile.Property) gen.Property {
	return gen.Property{Name: string(p.Name), Value: p.Value}
}

// DeadLettersModel returns a page of dead letters.
func DeadLettersModel(letters []amqpprofile.DeadLetter, limit int) gen.DeadLetters {
	return gen.DeadLetters{
		DeadLetters: convertAll(letters, DeadLetterModel),
		Next:        nextCursor(letters, limit, func(l amqpprofile.DeadLetter) int64 { return l.Key }),
	}
}

// LinksModel returns the links' health.
func LinksModel(links []Link) gen.Links {
	return gen.Links{Links: convertAll(links, linkModel)}
}

func linkModel(l Link) gen.Link {
	return gen.Link{
		Name:   l.Name,
		Kind:   gen.LinkKind(l.Kind),
		HerIds: convertAll(l.Owners, herIDModel),
		Up:     l.Up,
		Paused: l.Paused,
		Cause:  optional.Of(l.Cause),
		Since:  optional.Of(l.Since),
		Nodes:  convertAll(l.Nodes, linkOnNodeModel),
	}
}

func linkOnNodeModel(l store.Link) gen.LinkOnNode {
	return gen.LinkOnNode{Name: l.Node, Up: l.Up, Cause: optional.Of(l.Cause), Since: optional.Of(l.Since)}
}

// VerdictModel returns what a receiver would make of a document.
func VerdictModel(d msghead.Document) gen.Verdict {
	code, reason := d.Refusal()
	return gen.Verdict{
		Kind:           gen.VerdictKind(d.Kind),
		MsgID:          d.MsgID,
		Function:       optional.Of(d.Function),
		SenderHerIds:   convertAll(d.Senders, herIDModel),
		ReceiverHerIds: convertAll(d.Receivers, herIDModel),
		Concerns:       optional.Of(d.Concerns),
		Status:         optional.Of(d.Status),
		Code:           optional.Of(code),
		Reason:         optional.Of(reason),
	}
}

func statusModel(status Status) gen.Status {
	return gen.Status{
		// A nil slice would show as null.
		Warnings:     append([]string{}, status.Warnings...),
		Certificates: convertAll(status.Certificates, certificateModel),
	}
}

func certificateModel(c Certificate) gen.Certificate {
	return gen.Certificate{
		HerID:      int32(c.Party),
		Own:        c.Own,
		Use:        gen.CertificateUse(c.Use),
		Subject:    c.Subject.String(),
		Thumbprint: cms.Thumbprint(c.Certificate),
		ValidTo:    c.NotAfter,
		Expiring:   c.Expiring,
	}
}

func herIDModel(id amqpprofile.HERID) int32 { return int32(id) }

// convertAll converts each item. It never returns nil, which JSON would show as null.
func convertAll[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

// nextCursor returns the last key of a full page, and nil for a page that is the last.
func nextCursor[T any](page []T, limit int, key func(T) int64) *int64 {
	if len(page) == 0 || len(page) < limit {
		return nil
	}
	return new(key(page[len(page)-1]))
}

// givenReceipt leaves out the one value that the contract has a field of its own for.
func givenReceipt(m amqpprofile.Message) amqpprofile.Receipt {
	if m.Receipt == amqpprofile.NoReceipt {
		return ""
	}
	return m.Receipt
}
