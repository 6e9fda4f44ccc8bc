package volrisk;

/** A set of vector instructions. AUTO stands for the fastest, and PORTABLE gives the same bits on every platform. */
public enum Instructions {
    AUTO, PORTABLE, AVX2, AVX512, NEON;

    /** Those that AUTO means on this processor. */
    public static Instructions detect() {
        return values()[(int) Symbol.INSTRUCTIONS_DETECT.invoke()];
    }

    /** Whether this processor and operating system can run them. */
    public boolean isAvailable() {
        return (int) Symbol.INSTRUCTIONS_AVAILABLE.invoke(this) != 0;
    }
}
