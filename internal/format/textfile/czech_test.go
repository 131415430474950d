package textfile_test

import (
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

var otherCzechPages = []string{"iso-8859-2", "cp852", "x-mac-ce", "kamenicky"}

// ordinary is Czech and Slovak text. Each entry is tried as all that a file has outside ASCII.
var ordinary = []string{
	"Šťastný Žižkov", "Tomáš Dvořáček", "Dvořák", "Úžice", "Novák", "Novotná", "Novotný", "Růžena", "Anežka", "Blažek",
	"Jiří", "Němec", "Šimon", "Řehoř", "Čech", "Plzeň", "Ústí nad Labem", "Kateřina", "Píšť", "plášť", "Ž", "IČO",
	"TOMÁŠ", "NOVÁK", "TĚŽBA", "VÝŠKA", "RŮŽE", "Příliš žluťoučký kůň úpěl ďábelské ódy",
	"Ľubomír Kráľ", "Veľký Krtíš", "Oľga", "riaditeľ", "Piešťany", "Ľudmila", "Štôla", "mäso", "Vĺča", "Ján", "Müller",
}

func saveAs(t *testing.T, label, text string) []byte {
	t.Helper()
	page, err := textfile.Lookup(label)
	require.NoError(t, err)
	saved, err := page.NewEncoder().Bytes([]byte(text))
	require.NoError(t, err, "%s in %s", text, label)
	return saved
}

func readCzech(saved []byte, label string) (string, error) {
	options := textfile.Options{Encoding: label, CodePages: textfile.Czech, Remedy: "pass --encoding"}
	text, err := textfile.FromBytes(saved, options)
	if err != nil {
		return "", err
	}
	read, err := text.Bytes()
	return string(read), err
}

func TestCzechTextIsReadAsWrittenOrRefused(t *testing.T) {
	t.Parallel()
	for _, value := range ordinary {
		file := "ico;name\n99000008;" + value + "\n"
		for _, label := range otherCzechPages {
			saved := saveAs(t, label, file)
			if read, err := readCzech(saved, ""); err != nil {
				assert.Regexp(t, "line 2.*pass --encoding", err.Error())
			} else {
				assert.Equal(t, file, read, label)
			}
			read, err := readCzech(saved, label)
			require.NoError(t, err)
			assert.Equal(t, file, read, label)
		}
	}
}

func TestUsualEncodingsNeedNoOption(t *testing.T) {
	t.Parallel()
	withSigns := []string{"„Zkouška“ – § 5", "10\u00a0000\u00a0€", "O’Brien", "20 °C", "Příklad® s.r.o.", "Zdeněk"}
	for _, value := range append(withSigns, ordinary...) {
		for _, label := range []string{"windows-1250", "utf-8"} {
			read, err := readCzech(saveAs(t, label, value), "")
			require.NoError(t, err, "%s in %s", value, label)
			assert.Equal(t, value, read, label)
			assert.Equal(t, textfile.NameSound, textfile.JudgeCzech(value), value)
		}
	}
}

func TestForeignTextInUTF8IsSound(t *testing.T) {
	t.Parallel()
	for _, value := range []string{
		"Şahin", "Łukasz", "Søren", "Michèle", "Nguyễn Thị Hương", "Олена", "Я", "Ștefan", "Əliyev", "李", "محمد",
		"Γιώργος", "5 kΩ", "10 μg", "Kova\u0301r\u030c", "Ivаn", "ABC株式会社", "«bonjour»", "ALFA®", "mojeŠkola",
		"Lǐ Míng", "김민준", "https://example.org/a?b=c",
	} {
		read, err := readCzech([]byte(value), "")
		require.NoError(t, err, value)
		assert.Equal(t, value, read)
		assert.Equal(t, textfile.NameSound, textfile.JudgeCzech(value), value)
	}
}

// The bytes are written out, so that the tables are not checked against themselves.
func TestARefusalNamesTheLikelyEncoding(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct{ label, saved, want string }{
		{label: "iso-8859-2", saved: "\xa9\xbbastn\xfd \xaei\xbekov", want: "Šťastný Žižkov"},
		{label: "cp852", saved: "Tom\xa0\xe7 Dvo\xfd\xa0\x9fek", want: "Tomáš Dvořáček"},
		{label: "x-mac-ce", saved: "Dvo\xde\x87k", want: "Dvořák"},
		{label: "kamenicky", saved: "Tom\xa0\xa8 Dvo\xa9\xa0\x87ek", want: "Tomáš Dvořáček"},
	} {
		_, err := readCzech([]byte(tc.saved), "")
		require.ErrorContains(t, err, "line 1 may be "+tc.label)
		read, err := readCzech([]byte(tc.saved), strings.ToUpper(tc.label))
		require.NoError(t, err)
		require.Equal(t, tc.want, read)
	}
}

func TestALetterFarDownALargeFileCounts(t *testing.T) {
	t.Parallel()
	var file strings.Builder
	for i := range 5000 {
		fmt.Fprintf(&file, "Dvořák%d\n", i)
	}
	_, err := readCzech(saveAs(t, "iso-8859-2", file.String()+"Šimon\n"), "")
	require.ErrorContains(t, err, "line 5001 may be iso-8859-2")
}

func TestCzechThatWasMisreadEarlier(t *testing.T) {
	t.Parallel()
	for value, want := range map[string]textfile.NameState{
		"©»astný ®iľkov": textfile.NameGarbled,
		"Dvo\u0787k":     textfile.NameGarbled,
		"\u069eice":      textfile.NameGarbled,
		"Jiýˇk":          textfile.NameGarbled,
		"Tomá\u009a":     textfile.NameGarbled,
		"Dvo\ufffdk":     textfile.NameGarbled,
		"DvoĹ™Ăˇk":       textfile.NameGarbled,
		"Dvoøák":         textfile.NameDoubtful,
		"Dvo?ák":         textfile.NameDoubtful,
	} {
		assert.Equal(t, want, textfile.JudgeCzech(value), value)
	}
}

// FuzzCzech checks that any bytes give UTF-8 or a refusal, and that a lost letter never passes for sound.
func FuzzCzech(f *testing.F) {
	for _, seed := range []string{"Dvo\xde\x87k", "\xda\x9eice", "\xa9\xbbastn\xfd", "Dvoøák ’", "Tom\xe1\x9a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, content string) {
		read, err := readCzech([]byte(content), "")
		if err != nil {
			return
		}
		require.True(t, utf8.ValidString(read))
		isGarbled := textfile.JudgeCzech(read) == textfile.NameGarbled
		require.True(t, isGarbled || !strings.ContainsRune(read, utf8.RuneError))
	})
}

func TestAGarbledPhraseIsFoundAlthoughItIsNoPersonsName(t *testing.T) {
	t.Parallel()
	assert.Equal(t, textfile.NameGarbled, textfile.JudgeCzech("MÄ›stskĂ˝ ĂşĹ™ad"))
	assert.Equal(t, textfile.NameSound, textfile.JudgeCzech("Městský úřad"))
}
