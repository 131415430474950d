package amqpprofile

import (
	"cmp"
	"strings"
)

// FillQueues gives each queue that has no name in named the one that it has in others.
func FillQueues(named, others Queues) Queues {
	return Queues{
		Async:       cmp.Or(QueueName(named.Async), others.Async),
		Sync:        cmp.Or(QueueName(named.Sync), others.Sync),
		SyncReply:   cmp.Or(QueueName(named.SyncReply), others.SyncReply),
		Error:       cmp.Or(QueueName(named.Error), others.Error),
		DeadLetter:  cmp.Or(QueueName(named.DeadLetter), others.DeadLetter),
		MoreReplies: named.MoreReplies,
	}
}

// ListedQueues returns the queues of an own party from the registry. Those that the configuration names come first.
// The registry lists no dead-letter queue. That belongs to whoever the asynchronous queue is named for.
func ListedQueues(id HERID, named, listed Queues) Queues {
	queues := FillQueues(named, listed)
	holder, isUsual := strings.CutSuffix(queues.Async, "_async")
	if !isUsual {
		holder = id.String()
	}
	queues.DeadLetter = cmp.Or(queues.DeadLetter, holder+"_dl")
	return queues
}
