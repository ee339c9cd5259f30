package datafile

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	utf32LE = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	utf32BE = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
)

var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32LE},
	{"\x00\x00\xfe\xff", utf32BE},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
	{"\xef\xbb\xbf", unicode.UTF8},
}

// codePages are tried in turn on a file that is not valid UTF-8.
var codePages = []encoding.Encoding{
	charmap.Windows1252, unicode.UTF8, charmap.Windows1250, charmap.Windows1251, charmap.Windows1253,
	charmap.Windows1254, charmap.Windows1255, charmap.Windows1256, charmap.Windows1257, charmap.Windows874,
	charmap.Macintosh, charmap.CodePage850, charmap.CodePage437, charmap.CodePage866,
	japanese.ShiftJIS, simplifiedchinese.GBK, traditionalchinese.Big5, korean.EUCKR,
}

var otherFormats = map[string]string{
	"\xd0\xcf\x11\xe0": "an Excel workbook in the old .xls format, or one with a password; save the sheet as plain .xlsx or CSV",
	"\x1f\x8b":         "compressed; unpack it first",
}

// aliases are the names that Windows, Python and iconv use and the registries
// lack, in lower case and without hyphens or underscores.
var aliases = map[string]encoding.Encoding{
	"utf8sig": unicode.UTF8, "utf8bom": unicode.UTF8, "cp65001": unicode.UTF8,
	"utf16": utf16LE, "utf16le": utf16LE, "utf16be": utf16BE, "utf32": utf32LE, "utf32le": utf32LE, "utf32be": utf32BE,
	"cp932": japanese.ShiftJIS, "windows932": japanese.ShiftJIS, "shiftjis": japanese.ShiftJIS, "eucjp": japanese.EUCJP,
	"cp949": korean.EUCKR, "ms949": korean.EUCKR, "uhc": korean.EUCKR, "euckr": korean.EUCKR,
	"cp936": simplifiedchinese.GBK, "cp950": traditionalchinese.Big5, "cp874": charmap.Windows874,
	"latin1": charmap.Windows1252, "macroman": charmap.Macintosh, "koi8r": charmap.KOI8R,
}

func encodingFor(name string) (encoding.Encoding, error) {
	if name == "" {
		return nil, nil
	}
	if e, ok := aliases[strings.ReplaceAll(fold(name), "-", "")]; ok {
		return e, nil
	}
	if e, err := htmlindex.Get(name); err == nil {
		return e, nil
	}
	if e, err := ianaindex.IANA.Encoding(name); err == nil && e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("unknown --encoding %q; use a name such as utf-8, utf-16le, windows-1252 or shift_jis", name)
}

// decode returns the file as UTF-8 with "\n" ending its lines.
func decode(raw string, declared encoding.Encoding, names []string) (string, error) {
	for signature, what := range otherFormats {
		if strings.HasPrefix(raw, signature) {
			return "", errors.New("the file is " + what)
		}
	}
	text := raw
	if e := detect(raw, declared, names); e != unicode.UTF8 || !utf8.ValidString(raw) {
		var err error
		if text, err = e.NewDecoder().String(raw); err != nil {
			return "", fmt.Errorf("cannot decode the file (%w); name its encoding with --encoding", err)
		}
	}
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end-of-file mark of DOS
	// Joined files have byte-order marks inside, and a CRLF written in text mode has two CRs.
	for _, r := range [][2]string{{"\ufeff", ""}, {"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}} {
		text = strings.ReplaceAll(text, r[0], r[1])
	}
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", fmt.Errorf("row %d is not text; save the table as CSV, or name its encoding with --encoding", 1+strings.Count(text[:i], "\n"))
	}
	return text, nil
}

// detect picks the encoding. Digits are the same in every code page, so the
// choice among those matters only to the header, and the names can make it.
func detect(raw string, declared encoding.Encoding, names []string) encoding.Encoding {
	for _, b := range byteOrderMarks {
		if strings.HasPrefix(raw, b.mark) {
			return b.encoding
		}
	}
	if declared != nil {
		return declared
	}
	head := raw[:min(len(raw), 64<<10)]
	var zeros [4]int // by offset: ASCII has one in every pair in UTF-16, and three in four in UTF-32
	for i := range len(head) {
		if head[i] == 0 {
			zeros[i%4]++
		}
	}
	even, odd, quads := zeros[0]+zeros[2], zeros[1]+zeros[3], len(head)/4
	switch {
	case quads > 0 && zeros[3] == quads && zeros[2] > quads/2 && zeros[0] < quads/2:
		return utf32LE
	case quads > 0 && zeros[0] >= quads && zeros[1] > quads/2 && zeros[3] < quads/2:
		return utf32BE
	case odd > 4*even+len(head)/16+1:
		return utf16LE
	case even > 4*odd+len(head)/16+1:
		return utf16BE
	case utf8.ValidString(raw):
		return unicode.UTF8
	}
	best, most := codePages[0], 0
	for _, e := range codePages {
		text, _ := e.NewDecoder().String(head) // a failure matches no name
		text = fold(text)
		found := 0
		for _, name := range names {
			if strings.Contains(text, fold(name)) {
				found++
			}
		}
		if found > most {
			best, most = e, found
		}
	}
	return best
}
