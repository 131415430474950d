package messaging

import (
	"net/url"
	"strings"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// propertiesOf reads the header Roadside-Properties, which has the form of a query string.
func propertiesOf(header *string) (properties []amqpprofile.Property, err error) {
	if header == nil {
		return nil, nil
	}
	for pair := range strings.SplitSeq(*header, "&") {
		name, escaped, hasValue := strings.Cut(pair, "=")
		value, err := url.QueryUnescape(escaped)
		if err != nil || !hasValue {
			const want = "want NAME=VALUE pairs with & between them, and each value URL-encoded"
			return nil, problem.New(problem.ParameterInvalid, "Roadside-Properties: "+want).At("Roadside-Properties")
		}
		properties = append(properties, amqpprofile.Property{Name: amqpprofile.PropertyName(name), Value: value})
	}
	return properties, nil
}
