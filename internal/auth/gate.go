package auth

import (
	"context"
	"time"

	"golang.org/x/time/rate"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// The pace at which wrong tokens are answered.
const (
	// freeMistakes are answered at once, as a person's typing errors should be.
	freeMistakes    = 5
	mistakeInterval = 500 * time.Millisecond
	// longestRefusal bounds how long a guesser holds a connection.
	longestRefusal = 5 * time.Second
)

// Gate checks the tokens of one listener, and is slow to refuse.
//
// A right token never waits, so nobody can lock the others out by guessing.
type Gate struct {
	tokens   func() []Token
	mistakes *rate.Limiter
}

// NewGate returns a gate that asks for the tokens at each call.
func NewGate(tokens func() []Token) *Gate {
	return &Gate{tokens: tokens, mistakes: rate.NewLimiter(rate.Every(mistakeInterval), freeMistakes)}
}

// FixedGate returns a gate whose tokens never change.
func FixedGate(tokens []Token) *Gate { return NewGate(func() []Token { return tokens }) }

// Tokens returns those that count at present.
func (g *Gate) Tokens() []Token { return g.tokens() }

// Admit returns the token with the given secret. With a wrong secret, it first waits its turn or until ctx ends.
func (g *Gate) Admit(ctx context.Context, secret string) (found Token, ok bool) {
	found, ok = Find(g.tokens(), secret)
	if !ok && secret != "" {
		backoff.Sleep(ctx, g.refusalDelay(time.Now()))
	}
	return found, ok
}

func (g *Gate) refusalDelay(now time.Time) time.Duration {
	turn := g.mistakes.ReserveN(now, 1)
	if delay := turn.DelayFrom(now); delay < longestRefusal {
		return delay
	}
	// The debt stops growing here, so that the gate is quick again soon after the guessing ends.
	turn.CancelAt(now)
	return longestRefusal
}
