package timestamp

import (
	"crypto/x509/pkix"
	"encoding/asn1"
	"math/big"
	"time"
)

// The media types of a request and of its response.
const (
	RequestType  = "application/timestamp-query"
	ResponseType = "application/timestamp-reply"
)

// Request is a TimeStampReq.
type Request struct {
	Version int
	Imprint Imprint
	Policy  asn1.ObjectIdentifier `asn1:"optional"`
	Nonce   *big.Int              `asn1:"optional"`
	// WantsCertificate asks for the signer's certificate in the token.
	WantsCertificate bool `asn1:"optional"`
}

// Imprint is the hash of what is stamped.
type Imprint struct {
	Algorithm pkix.AlgorithmIdentifier
	Hash      []byte
}

// SHA256 identifies the algorithm of our imprints.
var SHA256 = asn1.ObjectIdentifier{2, 16, 840, 1, 101, 3, 4, 2, 1}

// Response is a TimeStampResp.
type Response struct {
	Status Status
	Token  asn1.RawValue `asn1:"optional"`
}

// Status is a PKIStatusInfo.
type Status struct {
	Code int
	// Texts are UTF8Strings.
	Texts []asn1.RawValue `asn1:"optional"`
	// Failures has a bit for each [Failure].
	Failures asn1.BitString `asn1:"optional"`
}

// The codes of a [Status] that this package tells apart.
const (
	Granted            = 0
	GrantedWithChanges = 1
	Rejected           = 2
)

// Failure is a reason for a rejection.
type Failure int

// The reasons that RFC 3161 defines.
const (
	BadAlgorithm        Failure = 0
	BadRequest          Failure = 2
	BadDataFormat       Failure = 5
	TimeNotAvailable    Failure = 14
	UnacceptedPolicy    Failure = 15
	UnacceptedExtension Failure = 16
	InfoNotAvailable    Failure = 17
	SystemFailure       Failure = 25
)

var failureTexts = map[Failure]string{
	BadAlgorithm:        "it does not take SHA-256",
	BadRequest:          "it does not permit the request",
	BadDataFormat:       "it cannot read the request",
	TimeNotAvailable:    "its source of time is away",
	UnacceptedPolicy:    "it does not offer the policy",
	UnacceptedExtension: "it does not know an extension",
	InfoNotAvailable:    "it lacks the information asked for",
	SystemFailure:       "it has a failure of its own",
}

// Info is the TSTInfo that a token signs, up to the last field that is needed here.
type Info struct {
	Version  int
	Policy   asn1.ObjectIdentifier
	Imprint  Imprint
	Serial   *big.Int
	Time     time.Time `asn1:"generalized"`
	Accuracy Accuracy  `asn1:"optional"`
	Ordering bool      `asn1:"optional"`
	Nonce    *big.Int  `asn1:"optional"`
}

// Accuracy is how far a stamp's time may be off.
type Accuracy struct {
	Seconds      int `asn1:"optional"`
	Milliseconds int `asn1:"optional,tag:0"`
	Microseconds int `asn1:"optional,tag:1"`
}
