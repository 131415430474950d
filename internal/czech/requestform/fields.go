package requestform

import "strings"

// Name is the name of a field, and of its flag.
type Name string

// The fields.
const (
	ID          Name = "id"
	OVM         Name = "ovm"
	Agenda      Name = "agenda"
	Activity    Name = "activity"
	AIS         Name = "ais"
	Subject     Name = "subject"
	User        Name = "user"
	Purpose     Name = "purpose"
	Context     Name = "context"
	DataItems   Name = "data-items"
	Operation   Name = "operation"
	Publisher   Name = "publisher"
	Namespace   Name = "namespace"
	Elements    Name = "elements"
	SubjectKind Name = "subject-kind"
	AIFOStore   Name = "aifo-store"
	AIFOOutput  Name = "aifo-output"
	Delivery    Name = "delivery"
)

// Field describes a value to the person who gives it.
type Field struct {
	Name  Name
	Label string
	// Help has one word in backquotes, which stands for the value in a command's help.
	Help string
	// Choices lists the values that are allowed. It is nil for free text.
	Choices []string
}

// Sentence returns the help without its markup, for a page.
func (f Field) Sentence() string {
	before, rest, _ := strings.Cut(f.Help, "`")
	word, after, _ := strings.Cut(rest, "`")
	return before + strings.ToLower(word) + after
}

// Fields lists them in the order in which they are asked for.
var Fields = []Field{
	{Name: ID, Label: "Id", Help: "the AIS's own `ID` of the request; a repeat under it is not carried out again"},
	{Name: OVM, Label: "OVM", Help: "the `CODE` of the authority (OVM) or private user (SPUU)"},
	{Name: Agenda, Label: "Agenda", Help: "the agenda's `CODE`"},
	{Name: Activity, Label: "Activity", Help: "the `CODE` of the activity (činnost)"},
	{Name: AIS, Label: "AIS", Help: "the `NUMBER` of the agency's system"},
	{Name: Subject, Label: "Subject", Help: "the `NAME` of the body for which the data are used (subjekt)"},
	{Name: User, Label: "User", Help: "the `NAME` of the person who asks (uživatel)"},
	{Name: Purpose, Label: "Purpose", Help: "the `REASON` for asking (důvod nebo účel)"},
	{Name: Context, Label: "Context", Help: "a `CONTEXT` of ISSS, or ROB or ROS to read ISZR"},
	{Name: DataItems, Label: "Data items", Help: "the `LIST` of data items (údaje), with commas"},
	{
		Name:    Operation,
		Label:   "Operation",
		Help:    "the `OPERATION`: read, which is the default, or write",
		Choices: []string{"read", "write"},
	},
	{Name: Publisher, Label: "Publisher", Help: "for ISSS, the `NUMBER` of the one AIS to ask; by default all"},
	{Name: Namespace, Label: "Namespace", Help: "for ISSS, the `NAMESPACE` of the call's elements"},
	{
		Name:  Elements,
		Label: "Elements",
		Help:  "for ISSS, the `LIST` of the call's elements and their columns: Dotaz/Ico,Dotaz/Obdobi=rok",
	},
	{
		Name:    SubjectKind,
		Label:   "Subject kind",
		Help:    "the `KIND` of subject: person or company; by default the table's heading tells",
		Choices: []string{"person", "company"},
	},
	{Name: AIFOStore, Label: "AIFO store", Help: "the `ID` of the AIFO store that holds the people, if one does"},
	{
		Name:    AIFOOutput,
		Label:   "AIFO output",
		Help:    "the `FORM` in which AIFOs come back: map, which is the default, or store",
		Choices: []string{"map", "store"},
	},
	{
		Name:    Delivery,
		Label:   "Delivery",
		Help:    "the `WAY` of the answers: collect, which is the default, or push",
		Choices: []string{"collect", "push"},
	},
}
