package messaging

import (
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// maxPropertiesKept is how many of a received message's further properties are stored.
const maxPropertiesKept = 64

func (sub Submission) checkProperties() error {
	if err := amqpprofile.CheckOwnProperties(sub.Properties); err != nil {
		return problem.New(problem.ParameterInvalid, "%v", err)
	}
	return nil
}

// furtherProperties returns the properties that a received message has beside the profile's, made safe to store.
func furtherProperties(e amqpprofile.Envelope) (kept []amqpprofile.Property) {
	for _, p := range e.Properties {
		if !p.Name.InProfile() && len(kept) < maxPropertiesKept {
			name := amqpprofile.PropertyName(clipped(string(p.Name)))
			kept = append(kept, amqpprofile.Property{Name: name, Value: clipped(p.Value)})
		}
	}
	return kept
}
