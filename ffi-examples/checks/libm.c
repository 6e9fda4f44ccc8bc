// Linked ahead of libm, volrisk must not replace its functions with versions that never set errno.
#include <errno.h>
#include <math.h>
#include <volrisk.h>

int main(void) {
    volatile double minus_one = -1, zero = 0;
    double quantile;
    if (vr_shock_quantile(VR_DISTRIBUTION_T, 5, 0.025, &quantile, NULL) != VR_OK) return 1;
    errno = 0;
    if (!isnan(sqrt(minus_one)) || errno != EDOM) return 2;
    errno = 0;
    if (!isnan(fmod(quantile, zero)) || errno != EDOM) return 3;
    return fma(minus_one, minus_one, zero) == 1 ? 0 : 4;
}
