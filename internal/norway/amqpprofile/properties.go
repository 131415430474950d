package amqpprofile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits on the properties that an application gives a message.
const (
	maxOwnProperties = 32
	maxValueLength   = 1000
)

var ownPropertyName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9._-]{0,99}$`)

var profileProperties = []PropertyName{
	FromHERID, ToHERID, ApplicationTimeStamp, ConversationID, CPAID, Service, Action, FromRole, ToRole,
	OriginalMessageID, ReceiverTimeStamp, ErrorCondition, ErrorDescription, ErrorConditionData,
}

func (n PropertyName) equalFold(other PropertyName) bool {
	return strings.EqualFold(string(n), string(other))
}

// InProfile reports whether the profile gives the name a meaning, in any letter case.
func (n PropertyName) InProfile() bool { return slices.ContainsFunc(profileProperties, n.equalFold) }

// isBrokers reports whether RabbitMQ acts on a property. It routes by CC and BCC, and keeps its own notes under x-.
func (n PropertyName) isBrokers() bool {
	return n == "CC" || n == "BCC" || strings.HasPrefix(string(n), "x-")
}

// CheckOwnProperties returns why an application may not give a message these properties. It quotes no value.
func CheckOwnProperties(properties []Property) error {
	if len(properties) > maxOwnProperties {
		return fmt.Errorf("there are %d properties, and the limit is %d", len(properties), maxOwnProperties)
	}
	for i, p := range properties {
		hasName := func(earlier Property) bool { return earlier.Name.equalFold(p.Name) }
		switch {
		case !ownPropertyName.MatchString(string(p.Name)):
			const rule = "begins with a letter, and has up to 100 of A-Z, a-z, 0-9, '.', '_' and '-'"
			return fmt.Errorf("property number %d needs a name that %s", i+1, rule)
		case p.Name.InProfile():
			return fmt.Errorf("the property %s belongs to the profile; choose another name", p.Name)
		case p.Name.isBrokers():
			return fmt.Errorf("the property %s is the broker's, as are CC, BCC and all that begin with x-; "+
				"choose another name, such as one that begins with X-", p.Name)
		case slices.ContainsFunc(properties[:i], hasName):
			return fmt.Errorf("the property %s is given twice; letter case does not tell names apart", p.Name)
		case !isPropertyValue(p.Value):
			return fmt.Errorf("the property %s needs a value of 1 to %d characters, in UTF-8 and on one line",
				p.Name, maxValueLength)
		}
	}
	return nil
}

func isPropertyValue(value string) bool {
	hasLength := value != "" && utf8.RuneCountInString(value) <= maxValueLength
	return hasLength && utf8.ValidString(value) && !strings.ContainsFunc(value, unicode.IsControl)
}
