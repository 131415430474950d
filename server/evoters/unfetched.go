package evoters

import (
	"context"
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// warnOfUnfetched says which of an election's facts its consumers lack, or nothing if they have all.
func (s *Service) warnOfUnfetched(ctx context.Context, name string) (string, error) {
	if err := s.saveActivity(ctx); err != nil {
		return "", err
	}
	election, err := s.Election(ctx, name)
	if err != nil || election.unfetched() == "" {
		return "", err
	}
	// The server may be another process, which has yet to store the last batch that it sent.
	backoff.Sleep(ctx, 3*progressSaveInterval)
	election, err = s.Election(ctx, name)
	return election.unfetched(), err
}

// unfetched describes the facts that the election's consumers have not fetched. It is empty if there are none.
func (e Election) unfetched() string {
	last := e.lastFactSeqNo()
	if last == 0 || e.State == store.Purged {
		return ""
	}
	if len(e.Consumers) == 0 {
		return fmt.Sprintf("no consumer has fetched any of its %s", words.Count(last, "fact"))
	}
	var lacking []string
	for _, consumer := range e.Consumers {
		if consumer.SentUpTo >= last {
			continue
		}
		who := consumer.Client
		if who == unnamedConsumer {
			who = "the consumer"
		}
		lacking = append(lacking, fmt.Sprintf("%s has fetched only %d of its %s, and lacks %d",
			who, consumer.SentUpTo, words.Count(last, "fact"), last-consumer.SentUpTo))
	}
	return strings.Join(lacking, "; ")
}

// lastFactSeqNo returns the highest number that was not skipped.
func (e Election) lastFactSeqNo() int64 {
	last := e.LastSeqNo
	for {
		if _, skipped := evote.FindSkip(e.Skips, last); !skipped {
			return last
		}
		last--
	}
}
