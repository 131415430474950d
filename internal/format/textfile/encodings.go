package textfile

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"
)

// codePage is an encoding with one byte for each character, which agrees with ASCII.
type codePage interface {
	encoding.Encoding
	DecodeByte(b byte) rune
	EncodeRune(r rune) (b byte, ok bool)
}

// tablePage is a code page that golang.org/x/text lacks.
type tablePage struct {
	// upperHalf holds the characters of the bytes from 0x80 on.
	upperHalf []rune
}

var macCentralEuropean = &tablePage{upperHalf: []rune("" +
	"ÄĀāÉĄÖÜáąČäčĆćéŹźĎíďĒēĖóėôöõúĚěü" +
	"†°Ę£§•¶ß®©™ę¨≠ģĮįĪ≤≥īĶ∂∑łĻļĽľĹĺŅ" +
	"ņŃ¬√ńŇ∆«»…\u00a0ňŐÕőŌ–—“”‘’÷◊ōŔŕŘ‹›řŖ" +
	"ŗŠ‚„šŚśÁŤťÍŽžŪÓÔūŮÚůŰűŲųÝýķŻŁżĢˇ")}

// kamenicky is the code page of the Kamenický brothers, in which Czech programs for DOS still export.
var kamenicky = &tablePage{upperHalf: []rune("" +
	"ČüéďäĎŤčěĚĹÍľĺÄÁÉžŽôöÓůÚýÖÜŠĽÝŘť" +
	"áíóúňŇŮÔšřŕŔ¼§«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
	"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀" +
	"αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0")}

func (p *tablePage) DecodeByte(b byte) rune {
	if b < utf8.RuneSelf {
		return rune(b)
	}
	return p.upperHalf[b-utf8.RuneSelf]
}

func (p *tablePage) EncodeRune(r rune) (b byte, ok bool) {
	if r < utf8.RuneSelf {
		return byte(r & 0x7f), true
	}
	index := slices.Index(p.upperHalf, r)
	return utf8.RuneSelf | byte(index&0x7f), index >= 0
}

// NewDecoder goes by way of ISO-8859-1, which turns each byte into the character of the same number.
func (p *tablePage) NewDecoder() *encoding.Decoder {
	lookUp := runes.Map(func(r rune) rune { return p.DecodeByte(byte(r & 0xff)) })
	return &encoding.Decoder{Transformer: transform.Chain(charmap.ISO8859_1.NewDecoder(), lookUp)}
}

// NewEncoder fails on a character that the code page lacks.
func (p *tablePage) NewEncoder() *encoding.Encoder {
	lookUp := runes.Map(func(r rune) rune {
		if b, ok := p.EncodeRune(r); ok {
			return rune(b)
		}
		return utf8.RuneError
	})
	return &encoding.Encoder{Transformer: transform.Chain(lookUp, charmap.ISO8859_1.NewEncoder())}
}

// otherLabels are the encodings that the WHATWG standard lacks. Messages use the first label of each.
var otherLabels = map[encoding.Encoding][]string{
	charmap.CodePage852: {"cp852", "ibm-852", "dos-852", "oem852"},
	macCentralEuropean:  {"x-mac-ce", "mac-ce", "macce", "mac-centraleurope", "maccentraleurope", "mac-latin2"},
	kamenicky:           {"kamenicky", "keybcs2", "cp895"},
}

// Lookup returns the encoding that a label names, in any letter case. The error suggests some labels.
func Lookup(label string) (encoding.Encoding, error) {
	if known, err := htmlindex.Get(label); err == nil {
		return known, nil
	}
	for known, labels := range otherLabels {
		if slices.Contains(labels, strings.ToLower(label)) {
			return known, nil
		}
	}
	// This index gives nil for an encoding that it knows only by name.
	if known, err := ianaindex.IANA.Encoding(label); err == nil && known != nil {
		return known, nil
	}
	return nil, badEncoding("encoding %q is unknown: try utf-8, utf-16le, windows-1250, windows-1252, windows-1257, "+
		"iso-8859-2, cp852, x-mac-ce or kamenicky", label)
}

// labelOf returns an encoding's usual label.
func labelOf(known encoding.Encoding) string {
	if known == encoding.Nop {
		return "utf-8"
	}
	if labels, ok := otherLabels[known]; ok {
		return labels[0]
	}
	if label, err := htmlindex.Name(known); err == nil {
		return label
	}
	return strings.ToLower(fmt.Sprint(known))
}
