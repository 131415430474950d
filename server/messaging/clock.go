package messaging

import (
	"fmt"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// steadyAfter is how many time stamps in a row must be off before our clock is doubted.
const steadyAfter = 10

// clockCheck collects the signs that our clock is wrong.
//
// It has two sources: a time server, and the time stamps on peers' messages. One odd time stamp may come from the
// peer's own clock, so only a run of them in the same direction counts.
type clockCheck struct {
	mu sync.Mutex
	// serverWarning is what the time server's last answer gives cause for, if anything.
	serverWarning string
	// streak counts the time stamps in a row that are off.
	// It is positive if they show our clock to be behind, and negative if they show it to be ahead.
	streak int
	// offset is how far off the time stamp was that brought the streak to steadyAfter.
	// Later ones leave it alone, so that the warning keeps its text and is not logged anew.
	offset time.Duration
}

// describeOffset says how our clock stands to one that is ahead of it by offset.
func describeOffset(offset time.Duration) string {
	if offset < 0 {
		return fmt.Sprintf("%s ahead of", -offset.Round(time.Second))
	}
	return fmt.Sprintf("%s behind", offset.Round(time.Second))
}

func (c *clockCheck) setFromServer(offset time.Duration, err error, tolerance time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case err != nil:
		c.serverWarning = "the NTP server cannot be asked: " + err.Error()
	case offset.Abs() > tolerance:
		c.serverWarning = "our clock is " + describeOffset(offset) + " the NTP server"
	default:
		c.serverWarning = ""
	}
}

// observe takes a message's time stamp into account. By a right clock, that is neither before earliest nor in the
// future. earliest is zero for a message that may have waited for any length of time.
func (c *clockCheck) observe(e amqpprofile.Envelope, earliest time.Time, tolerance time.Duration) {
	stamp, err := time.Parse(time.RFC3339, e.Get(amqpprofile.ApplicationTimeStamp))
	if err != nil {
		// A time stamp without a zone says nothing about the clock.
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	offset := time.Until(stamp)
	switch {
	case offset > tolerance:
		c.streak = max(c.streak, 0) + 1
	case stamp.Before(earliest.Add(-tolerance)):
		c.streak = min(c.streak, 0) - 1
		offset = stamp.Sub(earliest)
	case c.streak > 0 || !earliest.IsZero():
		c.streak = 0
	default:
		// A message that may have waited cannot show that our clock is not ahead.
		return
	}
	if c.streak == steadyAfter || c.streak == -steadyAfter {
		c.offset = offset
	}
}

func (c *clockCheck) warnings() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	var warnings []string
	if c.serverWarning != "" {
		warnings = append(warnings, c.serverWarning)
	}
	if c.streak >= steadyAfter || c.streak <= -steadyAfter {
		warning := "our clock is steadily at least " + describeOffset(c.offset) + " the peers' time stamps"
		warnings = append(warnings, warning)
	}
	return warnings
}
