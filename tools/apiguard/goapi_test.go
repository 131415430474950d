package main

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// change is an edit of the fixture, as pairs of old and new text. want is a part of the report.
type change struct {
	name string
	edit []string
	want string
}

func replace(pairs ...string) []string { return pairs }

func describeSource(t *testing.T, dir string) surface {
	t.Helper()
	loaded, err := loadModule(t.Context(), dir)
	require.NoError(t, err)
	described := surface{}
	describePackages(described, loaded)
	require.NoError(t, describeConfiguration(described, loaded))
	return described
}

func runChanges(t *testing.T, changes []change) {
	t.Helper()
	released := describeSource(t, releasedDir)
	for _, c := range changes {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			assertBreaks(t, released, describeSource(t, editedCopy(t, c.edit...)), c.want)
		})
	}
}

func TestChangesThatNoProgramCanSeePass(t *testing.T) {
	t.Parallel()
	runChanges(t, []change{
		{name: "moved internal package", edit: replace("internal/animal", "internal/zoo/beast", "animal", "beast")},
		{name: "renamed internal type", edit: replace("Dog", "Hound")},
		{name: "alias of a moved type", edit: replace(
			"type Tiger struct{ Lives int }", "type Tiger = animal.Tiger",
			"type Sound string", "type Sound string\ntype Tiger struct{ Lives int }")},
		{name: "alias of a moved generic type", edit: replace(
			"type Box[T any] struct{ Value T }", "type Box[V any] = animal.Crate[V]",
			"type Sound string", "type Sound string\ntype Crate[E any] struct{ Value E }")},
		{name: "internal type that is not handed out", edit: replace("Legs int", "Wings bool")},
		{name: "internal type that is only taken", edit: replace("Doors int", "Gates []int")},
		{name: "unexported field", edit: replace("age     int", "years int")},
		{name: "added field", edit: replace("Size int", "Size int\nWeight int")},
		{name: "added function", edit: replace("func Walk", "func Run() {}\nfunc Walk")},
		{name: "added method", edit: replace("func Walk", "func (Cat) Purr() {}\nfunc Walk")},
		{name: "parameter names", edit: replace("grams int", "amount int", "tags ...byte", "labels ...uint8")},
		{name: "value receiver", edit: replace("(*Shop)", "(Shop)")},
		{name: "field no longer promoted", edit: replace("\tbase\n", "\tDepth int\n")},
		{name: "function as a variable", edit: replace("func Walk(", "var Walk = func(")},
	})
}

func TestChangesOfExportedNamesFail(t *testing.T) {
	t.Parallel()
	runChanges(t, []change{
		{name: "moved package", edit: replace("pets/pets.go", "cats/pets.go"), want: "package ./pets: removed"},
		{name: "package name", edit: replace("package pets", "package cats"), want: "name changed"},
		{name: "removed function", edit: replace("Walk", "walk"), want: `lost "func Walk"`},
		{name: "removed type", edit: replace("Level", "level"), want: `lost "type Level"`},
		{name: "added parameter", edit: replace("(cat Cat)", "(cat Cat, more ...int)"), want: "func Stroke changed"},
		{name: "no longer variadic", edit: replace("...byte", "[]byte"), want: "func Find changed"},
		{name: "similar type", edit: replace("(cat Cat)", "(cat Tiger)"), want: "Stroke has ./pets.Tiger in place"},
		{name: "constant's value", edit: replace("= 10", "= 11"), want: "const Limit changed"},
		{name: "constant's type", edit: replace("Limit =", "Limit int ="), want: "const Limit changed"},
		{name: "constant like a type", edit: replace("./docs.md", "./help.md"), want: "const Home changed"},
		{name: "variable's type", edit: replace("Default Options", "Default *Options"), want: "var Default changed"},
		{name: "constraint", edit: replace("[T any]", "[T comparable]"), want: "type Box changed"},
		{name: "merged types", edit: replace("Tiger struct{ Lives int }", "Tiger = Cat"), want: "the same type"},
	})
}

func TestChangesOfExportedTypesFail(t *testing.T) {
	t.Parallel()
	runChanges(t, []change{
		{name: "removed field", edit: replace("Size int", ""), want: `./pets.Options: lost "field Size"`},
		{name: "field's type", edit: replace("Size int", "Size int64"), want: "field Size changed"},
		{name: "promoted field", edit: replace("Depth", "depth"), want: `lost "promoted field Depth"`},
		{name: "field now promoted", edit: replace("Size int", "", "Depth", "Size, Depth"), want: `lost "field Size"`},
		{name: "unnamed struct", edit: replace("Text string", "Text, Title string"), want: "field Body changed"},
		{name: "underlying type", edit: replace("Level int", "Level string"), want: "underlying changed"},
		{name: "comparability", edit: replace("Size int", "Size int\nhook func()"), want: `lost "comparable"`},
		{name: "generic comparability", edit: replace("Value T", "Value T; more []T"), want: `Box: lost "comparable"`},
		{name: "removed method", edit: replace("Close", "shut"), want: `lost "pointer method Close"`},
		{name: "pointer receiver", edit: replace("(Shop)", "(*Shop)"), want: `lost "method Open"`},
		{name: "interface's new method", edit: replace("Feed(", "Wash(); Feed("), want: "{Feed, Wash}"},
		{name: "sealed interface", edit: replace("Feed(", "wash(); Feed("), want: `lost "can be implemented with"`},
		{name: "implementation", edit: replace("(Cat) seal", "(*Cat) seal"), want: `lost "implements ./pets.Shape"`},
	})
}

func TestChangesOfInternalTypesThatAreHandedOutFail(t *testing.T) {
	t.Parallel()
	runChanges(t, []change{
		{name: "method", edit: replace("Bark", "Howl"), want: `./internal/animal.Dog: lost "method Bark"`},
		{name: "field of a field", edit: replace("Colour", "Color"), want: `Collar: lost "field Colour"`},
		{name: "result of a method", edit: replace("Sound string", "Sound any"), want: "Sound: underlying changed"},
		{name: "parameter that can be made", edit: replace("Height", "Width"), want: `Size: lost "field Height"`},
		{name: "interface", edit: replace("Hear()", "Hear(); See()"), want: "{Hear, See}"},
		{
			name: "field of a moved type",
			edit: replace("internal/animal", "internal/zoo/animal", "Colour", "Color"),
			want: `(now ./internal/zoo/animal.Collar): lost "field Colour"`,
		},
		{
			name: "one type split in two",
			edit: replace("dog *animal.Dog", "dog *animal.Wolf", "type Sound", "type Wolf struct{ Dog }\ntype Sound"),
			want: "func Walk has ./internal/animal.Wolf in place of ./internal/animal.Dog",
		},
	})
}

func TestConfigurationKeysAreKept(t *testing.T) {
	t.Parallel()
	runChanges(t, []change{
		{name: "renamed Go names", edit: replace("Admin", "Console", "Port", "Number")},
		{name: "added key", edit: replace("Port int", "Host string `yaml:\"host\"`\nPort int")},
		{name: "value becomes a list", edit: replace("Port int", "Port []int")},
		{name: "renamed section", edit: replace(`"admin"`, `"console"`), want: `lost "key admin"`},
		{name: "embedded key", edit: replace("\tlistener\n", ""), want: `lost "key admin.port"`},
		{name: "key in a list", edit: replace(`"name"`, `"id"`), want: `lost "key admin.tokens.name"`},
		{name: "no longer a list", edit: replace("[]Token", "Token"), want: `lost "list at admin.tokens"`},
		{name: "kind of value", edit: replace("Port int", "Port bool"), want: "key admin.port changed"},
	})
}
