package registers

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Behaviour is how one call is treated. The zero value answers at once.
type Behaviour struct {
	// Delay is taken even if the caller has hung up, as a real system would.
	Delay time.Duration
	// Down is the system that is unavailable.
	Down egov.System
	// Refuse is a sub-code to answer with. Through ISSS, it is the publisher's verdict.
	Refuse string
	// Fault refuses the call with a SOAP fault that blames the client.
	Fault bool
	// ServerFault carries the call out, and then answers with a SOAP fault that blames the server.
	ServerFault bool
	// LoseAnswer carries the call out, and then drops the connection.
	LoseAnswer bool
	// Silent carries the call out, and then says nothing until the caller hangs up.
	Silent bool
	// Reply, if set, takes the place of the usual one.
	Reply   *Reply
	Notices Notices
}

// Reply is a reply of ISSS or ISZR, layer by layer. A status without a code is OK.
type Reply struct {
	// Made carries the call out, whatever the reply then says.
	Made bool
	// HTTPStatus, if set, is sent with an error page in place of SOAP.
	HTTPStatus int
	// Own is the status of the system that was called.
	Own egov.Layer
	// Register is ROB's or ROS's own status, in a reply of ISZR.
	Register egov.Layer
	// Referenced is ROB's status where it adds people to an answer of ROS.
	Referenced egov.Layer
	// Publishers are the entries of a reply of ISSS.
	Publishers []Publisher
	// Parts is markup that ISSS adds, such as its EntitaInfo and GsbOdpoved. It may use the prefixes a and c.
	Parts string
	// CallID, if set, is given as the id of the call that is answered.
	CallID string
	// KeepOnly, if set, cuts the entries of an AIFO store down to so many.
	KeepOnly int
}

// Publisher is one publisher's entry in a reply of ISSS.
type Publisher struct {
	AIS string
	// Relay is AisGsbStatus. If it is a failure, the entry has no answer.
	Relay egov.Layer
	// Own is the publisher's verdict. If it is a failure, the answer has no data.
	Own egov.Layer
	// NoData leaves the data out, whatever the verdict.
	NoData bool
	// Relative is the person behind the local number 2. By default it is [RelativeOf] the subject.
	Relative string
	// Entities and Files are markup for the inside of the answer's EntitaInfo and Soubory.
	Entities, Files string
}

// PublisherAIS is the publisher that answers unless a call or a reply names another.
const PublisherAIS = "999100"

// Failed returns a status CHYBA with a detail for each sub-code.
func Failed(subCodes ...string) egov.Layer { return layer(egov.Failure, subCodes) }

// Warned returns a status VAROVANI with a detail for each sub-code.
func Warned(subCodes ...string) egov.Layer { return layer(egov.Warning, subCodes) }

func layer(code string, subCodes []string) egov.Layer {
	status := egov.Layer{Code: code}
	for _, subCode := range subCodes {
		status.Details = append(status.Details, egov.Detail{SubCode: subCode})
	}
	return status
}
