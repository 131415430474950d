// Package egov is what the Czech reference interface's systems have in common:
// ISZR, which holds the basic registers, and ISSS, which reaches the agencies' own.
package egov

// Requester is in whose name a call is made (žadatel). It is stored as JSON.
type Requester struct {
	// OVM is the code of the public authority, or of the private user of data (SPUU).
	OVM      string `json:"ovm"`
	Agenda   string `json:"agenda"`
	Activity string `json:"activity"`
	AIS      int    `json:"ais"`
	Subject  string `json:"subject"`
	User     string `json:"user"`
	Purpose  string `json:"purpose"`
}

// Origin is what every call says about itself.
type Origin struct {
	Requester
	// TransactionID is the bulk request's global id.
	TransactionID string
	// CallID is the AgendaZadostId. No two calls have the same one.
	CallID string
	// PreviousCallID is set if the call follows from an earlier one.
	PreviousCallID string
	// Authorized says that the requester's right to this very call is proven, so the system may skip its own check.
	Authorized bool
}

// AIFOLink ties the local number that a payload mentions to an AIFO (PrevodAifo). It is stored as JSON.
type AIFOLink struct {
	Local  int    `json:"local"`
	Global string `json:"global,omitempty"`
	// Status says why there is no AIFO, such as AifoCilNeexistuje.
	Status string `json:"status,omitempty"`
}

// Call is a call about one subject, who has either an AIFO or an IČO.
type Call struct {
	Origin
	AIFO      AIFOLink
	ICO       string
	DataItems []string
	// The rest is for ISSS alone.
	Context string
	Write   bool
	// Push has ISSS deliver the answer straight to the requester.
	Push bool
	// Payload is the context's XML.
	Payload string
	// Publisher is the code of the one AIS that is to be asked (AisCilInfo). With 0, ISSS asks all of the context.
	Publisher int
}
