package extract_test

import (
	"net/http"
	"slices"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

// eachCall runs a check for every service that every product calls.
func eachCall(t *testing.T, check func(o *office, order extract.Order, service string)) {
	t.Helper()
	for _, product := range extract.Products() {
		t.Run(string(product), func(t *testing.T) {
			t.Parallel()
			o := newOffice(t, registers.World{Residents: 4})
			o.gather(usualOrder(product))
			for _, service := range slices.Compact(slices.Sorted(slices.Values(o.services()))) {
				check(o, usualOrder(product), service)
			}
		})
	}
}

func TestAnOutageIsNeverNotFound(t *testing.T) {
	t.Parallel()
	eachCall(t, func(o *office, order extract.Order, service string) {
		outages := []registers.Reply{
			{HTTPStatus: http.StatusServiceUnavailable},
			{HTTPStatus: http.StatusNotFound},
			{Own: registers.Failed()},
			{Own: registers.Failed(egov.Unavailable)},
			{Own: registers.Failed(egov.NotFound, egov.TimedOut)},
			{Own: registers.Warned(egov.RegisterFailed)},
			{Own: registers.Warned(egov.ListTooLong, egov.Unavailable)},
			{CallID: uuid.NewString()},
		}
		switch service {
		case "E278", "E276", "E154", "E277", "E280":
			outages = append(outages, registers.Reply{Register: registers.Failed("ZAZNAM NENALEZEN", egov.Unavailable)})
		case "E256":
			outages = append(outages, registers.Reply{Referenced: registers.Failed(egov.Unavailable)})
		case "E259", "E30":
			outages = append(outages, registers.Reply{Register: registers.Failed(egov.ServiceFailed)})
		case "E184":
			outages = append(outages, registers.Reply{Register: registers.Failed(egov.Unavailable)})
		}
		for _, outage := range outages {
			o.reply(service, outage)
			_, err := o.try(order)
			require.ErrorAs(o.t, err, new(*egov.OutageError), "%s: %+v", service, outage)
		}
	})
}

func TestAnAnswerThatMayLackSomethingIsTheOperatorsTrouble(t *testing.T) {
	t.Parallel()
	eachCall(t, func(o *office, order extract.Order, service string) {
		for _, own := range []egov.Layer{
			registers.Failed(egov.NoEGONPermission),
			registers.Warned(egov.NoPermission),
			registers.Warned(egov.ListTooLong),
			registers.Failed(egov.SeeDescription),
		} {
			o.reply(service, registers.Reply{Own: own})
			o.cannotUse(order, service)
		}
		o.standIn.Behave(func(call registers.Call) registers.Behaviour {
			return registers.Behaviour{Fault: call.Service == service}
		})
		o.cannotUse(order, egov.SOAPFault)
	})
}

func TestARemarkLeavesAnAnswerWhole(t *testing.T) {
	t.Parallel()
	eachCall(t, func(o *office, order extract.Order, service string) {
		o.reply(service, registers.Reply{Own: registers.Warned(egov.SeeDescription, "ADRESA SMAZANA")})
		require.Equal(o.t, order.Product, o.gather(order).Product)
	})
}
