package amqpprofile

import (
	"cmp"
	"crypto/x509"
	"slices"
)

// Queues are a party's queues, by bare name.
type Queues struct {
	Async      string `yaml:"async"`
	Sync       string `yaml:"sync"`
	SyncReply  string `yaml:"sync_reply"`
	Error      string `yaml:"error"`
	DeadLetter string `yaml:"dead_letter"`
	// MoreReplies are the reply queues of the party's further machines.
	MoreReplies []string `yaml:"more_sync_replies"`
}

// WithDefaults gives each queue that has no name the usual one, which begins with the HER-id.
func (q Queues) WithDefaults(id HERID) Queues {
	name := func(given, suffix string) string { return cmp.Or(QueueName(given), id.String()+suffix) }
	full := Queues{
		Async:      name(q.Async, "_async"),
		Sync:       name(q.Sync, "_sync"),
		SyncReply:  name(q.SyncReply, "_syncreply"),
		Error:      name(q.Error, "_error"),
		DeadLetter: name(q.DeadLetter, "_dl"),
	}
	for _, queue := range q.MoreReplies {
		full.MoreReplies = append(full.MoreReplies, QueueName(queue))
	}
	return full
}

// TakesReplies reports whether a replyTo names one of the party's own queues.
func (q Queues) TakesReplies(queue string) bool {
	own := append([]string{q.Async, q.Sync, q.SyncReply}, q.MoreReplies...)
	return queue != "" && slices.Contains(own, queue)
}

// Party is a communication party (kommunikasjonspart), as others know it.
type Party struct {
	ID     HERID
	Name   string
	Queues Queues
	// There may be several of each while certificates are being changed.
	Signing, Encryption []*x509.Certificate
	// Protection is what it is sent, and the least that is taken from it.
	Protection Protection
}
