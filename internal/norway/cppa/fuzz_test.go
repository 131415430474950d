package cppa_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/cppa"
)

const smallProfile = `<CollaborationProtocolProfile
	xmlns="http://www.oasis-open.org/committees/ebxml-cppa/schema/cpp-cpa-2_0.xsd">
<PartyInfo><PartyId type="HER">1</PartyId>
	<CollaborationRole><ProcessSpecification name="P" version="1"/><Role name="R"/>
		<ServiceBinding><Service>S</Service><CanReceive>
			<ThisPartyActionBinding action="A" packageId="k"><ChannelId>c</ChannelId></ThisPartyActionBinding>
		</CanReceive></ServiceBinding>
	</CollaborationRole>
	<DeliveryChannel channelId="c" transportId="t"/>
	<Transport transportId="t"><TransportReceiver>
		<TransportProtocol>AMQP</TransportProtocol><Endpoint uri="1_async"/>
	</TransportReceiver></Transport>
</PartyInfo>
<SimplePart id="p"><NamespaceSupported>n</NamespaceSupported></SimplePart>
<Packaging id="k"><CompositeList><Composite><Constituent idref="p"/></Composite></CompositeList></Packaging>
</CollaborationProtocolProfile>`

func TestPackagesCannotMultiplyTheNamespacesOfAPart(t *testing.T) {
	t.Parallel()
	document := smallProfile
	for _, element := range []string{`<NamespaceSupported>n</NamespaceSupported>`, `<Constituent idref="p"/>`} {
		document = strings.Replace(document, element, strings.Repeat(element, 400), 1)
	}
	_, err := cppa.Parse([]byte(document))
	require.EqualError(t, err, "its packages name more than 100000 namespaces")
}

// FuzzParse checks that whatever is accepted has its parties, and can be asked for its actions.
func FuzzParse(f *testing.F) {
	f.Add([]byte(smallProfile))
	f.Fuzz(func(t *testing.T, data []byte) {
		document, err := cppa.Parse(data)
		if err != nil {
			return
		}
		require.NotEmpty(t, document.Parties)
		for _, party := range document.Parties {
			require.NotZero(t, party.ID)
			for _, action := range cppa.Actions(document, party.ID+1, party.ID) {
				require.False(t, action.Synchronous && action.Receipt)
			}
		}
	})
}
