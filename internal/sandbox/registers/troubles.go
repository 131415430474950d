package registers

import (
	"net/http"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Trouble is one way in which a call to ISSS can go wrong.
type Trouble struct {
	Name string
	Behaviour
}

func fromISSS(name string, made bool, own egov.Layer) Trouble {
	return Trouble{Name: name, Behaviour: Behaviour{Reply: &Reply{Made: made, Own: own}}}
}

func fromPublisher(name string, made bool, publisher Publisher) Trouble {
	return Trouble{Name: name, Behaviour: Behaviour{Reply: &Reply{Made: made, Publishers: []Publisher{publisher}}}}
}

func fromGateway(status int, made bool) Trouble {
	reply := &Reply{Made: made, HTTPStatus: status}
	return Trouble{Name: "HTTP " + http.StatusText(status), Behaviour: Behaviour{Reply: reply}}
}

// OutagesBefore are the replies of an outage that show that the call was not carried out.
func OutagesBefore() []Trouble {
	summedUp := &Reply{Own: Failed(egov.PublisherFailed), Publishers: []Publisher{{Relay: Failed(egov.Unavailable)}}}
	return []Trouble{
		fromGateway(http.StatusServiceUnavailable, false),
		fromGateway(http.StatusBadRequest, false),
		fromISSS("ISSS unavailable", false, Failed(egov.Unavailable)),
		fromISSS("cause in a later detail", false, Failed(egov.SeeDescription, egov.Unavailable)),
		fromISSS("unavailable as a warning", false, Warned(egov.Unavailable)),
		fromPublisher("publisher unavailable", false, Publisher{Relay: Failed(egov.Unavailable)}),
		fromPublisher("publisher says unavailable", false, Publisher{Own: Failed(egov.Unavailable)}),
		{Name: "unavailable publisher summed up", Behaviour: Behaviour{Reply: summedUp}},
	}
}

// UnclearOutages are the replies of an outage that do not show whether the call was carried out.
// Those without a [Reply] always carry it out, and made says whether the others do.
func UnclearOutages(made bool) []Trouble {
	return []Trouble{
		{Name: "cut connection", Behaviour: Behaviour{LoseAnswer: true}},
		{Name: "server fault", Behaviour: Behaviour{ServerFault: true}},
		fromGateway(http.StatusBadGateway, made),
		fromGateway(http.StatusGatewayTimeout, made),
		fromGateway(http.StatusInternalServerError, made),
		fromISSS("ISSS timed out", made, Failed(egov.TimedOut)),
		fromISSS("ISSS failed to call an AIS", made, Failed(egov.PublisherFailed)),
		fromISSS("ISSS failed to call a register", made, Failed(egov.RegisterFailed)),
		fromISSS("unavailable and timed out", made, Failed(egov.Unavailable, egov.TimedOut)),
		fromISSS("ISSS gives no reason", made, Failed()),
		fromPublisher("no valid answer", made, Publisher{Relay: Failed()}),
		fromPublisher("call to the publisher failed", made, Publisher{Relay: Failed(egov.PublisherFailed)}),
		fromPublisher("a warning in place of data", made, Publisher{Own: Warned(egov.Unavailable), NoData: true}),
		fromPublisher("publisher timed out", made, Publisher{Own: Failed(egov.TimedOut)}),
	}
}

// Verdicts are the replies that refuse a call for good. None of them carries it out.
func Verdicts() []Trouble {
	return []Trouble{
		{Name: "client fault", Behaviour: Behaviour{Fault: true}},
		fromISSS("invalid data", false, Failed(egov.InvalidData)),
		fromISSS("invalid call", false, Failed(egov.SeeDescription, egov.InvalidRequest)),
		fromISSS("no publisher", false, Failed(egov.NotFound)),
		fromISSS("no publisher as a warning", false, Warned(egov.SeeDescription)),
		fromPublisher("only asynchronous", false, Publisher{Relay: Failed(egov.OnlyAsynchronous)}),
		fromPublisher("no permission", false, Publisher{Own: Failed(egov.NoPermission)}),
		fromPublisher("not found", false, Publisher{Own: Failed(egov.NotFound)}),
	}
}
