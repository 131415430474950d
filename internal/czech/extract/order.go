package extract

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Order asks for one product. It can be stored as JSON.
type Order struct {
	Product Product `json:"product"`
	Asker   Asker   `json:"asker"`
	// Received is when the order came. Periods count back from it, so that a second attempt gives the same one.
	Received time.Time `json:"received"`
	// ICO is as the form has it. It names the subject of a public extract, and is otherwise only checked.
	ICO string `json:"ico,omitempty"`
	// From and To bound an overview of use, and both days count. By default it covers all that may be asked for.
	From Date `json:"from,omitempty"`
	To   Date `json:"to,omitempty"`
	// Day is when the listed residents are to be of age. By default it is the day of the order.
	Day Date `json:"day,omitempty"`
	// Municipality is the RÚIAN code of the one to list. An asker who is permitted just one may leave it out.
	Municipality int `json:"municipality,omitempty"`
}

// Asker is who asks, as the channel proves it. Nothing in it may come from the form.
// It has a box, or one of AIFO and ICO, or none of them if nobody is known.
type Asker struct {
	// Box and BoxType are the data message's dbIDSender and dmSenderType.
	Box     string `json:"box,omitempty"`
	BoxType int    `json:"boxType,omitempty"`
	// Author is the kind of user who sent the message (userType), such as [Holder].
	Author string `json:"author,omitempty"`
	// AIFO, which is global, or ICO is the Zadatel of E151, from a caller that is trusted to vouch for askers.
	AIFO string `json:"aifo,omitempty"`
	ICO  string `json:"ico,omitempty"`
	// Municipalities are the RÚIAN codes of those whose residents the operator permits this asker to list.
	Municipalities []int `json:"municipalities,omitempty"`
}

// Holder is the author of a message that the box's own holder has sent.
const Holder = "PRIMARY_USER"

// Settings are the operator's choices. The zero value has the defaults.
type Settings struct {
	Names Names
	// Authors are the kinds of a box's users who may order a personal product. By default that is the [Holder].
	Authors []string
	// ROBUseMonths and ROSUseMonths are how far back an overview of use may go. By default that is 24 months.
	ROBUseMonths, ROSUseMonths int
}

// Registers makes one call to ISZR, in the operator's name and under an id of its own.
// An order's calls are made one after another, and any error ends the attempt and is returned as it is.
type Registers interface {
	Ask(ctx context.Context, query egov.Query) (egov.Answer, error)
}

// UnusableError reports an answer that is neither an outage nor a verdict on the order, such as a missing permission
// or a list that stays cut short. It is the operator's to look into, and its text names nobody.
type UnusableError struct {
	// Service is the code of the service that gave the answer.
	Service string
	Reason  string
}

func (e *UnusableError) Error() string {
	return "the answer of " + e.Service + " is unusable: " + e.Reason
}
