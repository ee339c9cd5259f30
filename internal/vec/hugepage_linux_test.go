package vec

import "testing"

func TestColumnsShorterThanAHugePageGetThem(t *testing.T) {
	if !wantsHugePages(hugePage) {
		t.Skip("the kernel takes no advice on huge pages")
	}
	for _, n := range []int{separateFrom / 2, separateFrom} {
		const k = 5
		space := NewSpace(n, 1, nil)
		space.Rings(k, true)
		var advised uintptr
		for _, s := range space.pages {
			advised += s.length
		}
		space.Close()
		if want := uintptr(2 * k * 4 * n); advised < want {
			t.Errorf("n = %d: %d bytes are advised, want %d", n, advised, want)
		}
	}
}
