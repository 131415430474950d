package messaging

import (
	"fmt"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// clock is what is known against our clock.
type clock struct {
	mu         sync.Mutex
	fromServer string
	// streak counts the time stamps in a row by which we are behind, or below zero ahead. offset is that of the tenth.
	streak int
	offset time.Duration
}

func describeOffset(offset time.Duration) string {
	if offset < 0 {
		return fmt.Sprintf("%s ahead of", -offset.Round(time.Second))
	}
	return fmt.Sprintf("%s behind", offset.Round(time.Second))
}

func (c *clock) setFromServer(offset time.Duration, err error, tolerance time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fromServer = ""; err != nil {
		c.fromServer = "the NTP server cannot be asked: " + err.Error()
	} else if offset.Abs() > tolerance {
		c.fromServer = "our clock is " + describeOffset(offset) + " the NTP server"
	}
}

// observe takes a peer's time stamp that, by a right clock, is not before earliest nor in the future.
// earliest is zero if the message may have waited for any time.
func (c *clock) observe(e amqpprofile.Envelope, earliest time.Time, tolerance time.Duration) {
	stamp, err := time.Parse(time.RFC3339, e.Get(amqpprofile.ApplicationTimeStamp))
	if err != nil { // Without a zone it says nothing.
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	offset := time.Until(stamp)
	switch {
	case offset > tolerance:
		c.streak = max(c.streak, 0) + 1
	case stamp.Before(earliest.Add(-tolerance)):
		c.streak, offset = min(c.streak, 0)-1, stamp.Sub(earliest)
	case c.streak > 0 || !earliest.IsZero():
		c.streak = 0
	default:
		return
	}
	if c.streak == steadyAfter || c.streak == -steadyAfter {
		c.offset = offset
	}
}

func (c *clock) warnings() (warnings []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.fromServer != "" {
		warnings = append(warnings, c.fromServer)
	}
	if c.streak >= steadyAfter || c.streak <= -steadyAfter {
		warnings = append(warnings, "our clock is steadily at least "+describeOffset(c.offset)+" the peers' time stamps")
	}
	return warnings
}
