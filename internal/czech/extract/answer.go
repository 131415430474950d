package extract

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The registers' own sub-codes that a product can be made with, or refused by.
const (
	cutShort      = "PREKROCEN POCET"
	noRecord      = "ZAZNAM NENALEZEN"
	noEntity      = "NEVYHOVUJE ZAZNAM OSOBY"
	noUse         = "NENI VYUZITI"
	periodChanged = "ZMENA OBDOBI"
)

var (
	noSuchPerson = []string{noRecord, egov.NoSuchAIFO, "AIFO ZRUSENO", "ZIFO ZRUSENO"}
	// noSuchICO includes the IČOs that are allotted, but have no entry yet.
	noSuchICO = []string{"ICO NEEXISTUJE", "ICO NEPRIDELENO", "ICO PRIDELENO", "ICO HROMADNE PRIDELENO"}
	// remarks leave an answer whole. An address that is gone is shown by its code.
	remarks = []string{egov.SeeDescription, egov.ApplicationError, "ADRESA NEEXISTUJE", "ADRESA SMAZANA"}
	// lostPeople are ROB's words for somebody whom ROS mentions and ROB does not have.
	lostPeople = []string{noRecord, "PARCIALNI ZAZNAM NENALEZEN"}
)

// answer is a reply that holds what was asked for, or one of the sub-codes that its caller expects.
type answer struct {
	service string
	// data is the part of the register that was asked.
	data *xmldoc.Element
	// said has the sub-codes of ISZR and of that register.
	said []string
	references
}

// ask makes a call. Any sub-code but the expected ones and mere remarks is an error, even in a warning: an answer
// that lacks something for want of a permission would make a product that looks whole.
func (g gatherer) ask(ctx context.Context, query egov.Query, expected ...string) (*answer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	raw, err := g.registers.Ask(ctx, query)
	if err != nil {
		return nil, err
	}
	a := &answer{service: query.Service, references: newReferences(raw.AIFOs)}
	failed := raw.Status.Code == egov.Failure
	var ofOthers []string
	for _, payload := range raw.Payloads {
		part, err := xmldoc.Parse([]byte(payload.XML))
		if err != nil {
			return nil, a.unusable("it is not well-formed")
		}
		status := egov.ReadLayer(payload.Source, statusIn(part))
		switch payload.Source {
		case query.Register:
			a.data = part
			failed = failed || status.Code == egov.Failure
			a.said = append(a.said, subCodes(status)...)
		case string(egov.ISZR):
			a.said = append(a.said, subCodes(status)...)
		default:
			ofOthers = append(ofOthers, subCodes(status)...)
			a.learn(part)
		}
	}
	if len(raw.Payloads) == 0 && raw.Status.SubCode != "" {
		a.said = []string{raw.Status.SubCode}
	}
	ofOthers = slices.DeleteFunc(ofOthers, func(code string) bool { return slices.Contains(lostPeople, code) })
	if err := a.judge(slices.Concat(a.said, ofOthers), expected); err != nil {
		return nil, err
	}
	if (failed || a.data == nil) && !a.says(expected...) {
		return nil, a.unusable("it has neither data nor a reason")
	}
	return a, nil
}

// judge returns the error that an answer's sub-codes amount to. An outage outweighs all else that is said.
func (a *answer) judge(said, expected []string) error {
	if i := slices.IndexFunc(said, egov.IsOutage); i >= 0 {
		return &egov.OutageError{
			System:   egov.ISZR,
			Confined: true,
			SubCode:  said[i],
			Cause:    "the answer of " + a.service + " says " + said[i],
		}
	}
	for _, code := range said {
		if !slices.Contains(expected, code) && !slices.Contains(remarks, code) {
			return a.unusable("it says " + xmldoc.Clip(code, maxSubCode))
		}
	}
	return nil
}

// maxSubCode is longer than any sub-code in the registers' schemas.
const maxSubCode = 50

// statusIn returns the status of a part of a reply, or nil if it has none.
func statusIn(part *xmldoc.Element) *xmldoc.Element {
	switch first := part.First(); {
	case part.Name == "Status":
		return part
	case first != nil && strings.HasSuffix(first.Name, "AplikacniStatus"):
		return first
	default:
		return first.Find("OdpovedInfo", "Status")
	}
}

func subCodes(status egov.Layer) []string {
	var codes []string
	for _, detail := range status.Details {
		codes = append(codes, detail.SubCode)
	}
	return codes
}

// says reports whether the answer has any of these sub-codes.
func (a *answer) says(codes ...string) bool {
	return slices.ContainsFunc(a.said, func(code string) bool { return slices.Contains(codes, code) })
}

func (a *answer) unusable(reason string) error {
	return &UnusableError{Service: a.service, Reason: reason}
}

// number returns an element's integer, or 0.
func number(element *xmldoc.Element) int {
	n, _ := strconv.Atoi(element.Text())
	return n
}
