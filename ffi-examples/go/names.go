package volrisk

// #include "shims.h"
import "C"

// Name is such as "aparch"; empty for a number that is no family.
func (f Family) Name() string { return C.GoString(C.vr_family_name(C.uint32_t(f))) }

// Name is such as "skew-t"; empty for a number that is no distribution.
func (d Distribution) Name() string { return C.GoString(C.vr_distribution_name(C.uint32_t(d))) }

// FamilyNamed finds any family of the C library, even one that is newer than this package.
func FamilyNamed(name string) (Family, error) { return named(name, Family.Name, "family") }

// DistributionNamed does the same for a distribution.
func DistributionNamed(name string) (Distribution, error) {
	return named(name, Distribution.Name, "distribution")
}

func named[T ~uint32](name string, nameOf func(T) string, kind string) (T, error) {
	known := ""
	for code := T(0); nameOf(code) != ""; code++ {
		if nameOf(code) == name {
			return code, nil
		}
		known += " " + nameOf(code)
	}
	return 0, refusal(ErrInvalidArgument, "there is no "+kind+" named "+name+", only"+known, -1)
}
