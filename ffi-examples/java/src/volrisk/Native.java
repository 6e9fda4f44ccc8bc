package volrisk;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.util.Objects;

/** Links the C library's functions. */
@SuppressWarnings("restricted")
final class Native {
    static final Linker LINKER = Linker.nativeLinker();
    private static final SymbolLookup LIBRARY = load();

    private Native() {}

    private static SymbolLookup load() {
        if (ADDRESS.byteSize() != Long.BYTES) {
            throw new UnsupportedOperationException("volrisk needs a 64-bit JVM");
        }
        return Library.load();
    }

    /** The layout for a type's letter: pointer, double, 32-bit or 64-bit integer. */
    static ValueLayout layout(char type) {
        return switch (type) {
            case 'p' -> ADDRESS;
            case 'd' -> JAVA_DOUBLE;
            case 'i' -> JAVA_INT;
            case 'l' -> JAVA_LONG;
            default -> throw new IllegalArgumentException("no such type: " + type);
        };
    }

    /** The descriptor for the result's letter, or v for none, followed by the arguments'. */
    static FunctionDescriptor descriptor(String types) {
        var arguments = types.chars().skip(1).mapToObj(type -> layout((char) type));
        var function = FunctionDescriptor.ofVoid(arguments.toArray(MemoryLayout[]::new));
        return types.charAt(0) == 'v' ? function : function.changeReturnLayout(layout(types.charAt(0)));
    }

    static MethodHandle link(String name, String types, Linker.Option... options) {
        var address = LIBRARY.find(name).orElseThrow(() -> new UnsatisfiedLinkError(name));
        return LINKER.downcallHandle(address, descriptor(types), options);
    }

    /** A value as the type with this letter. An enum's ordinal is its C code. */
    static Object convert(char type, Object value) {
        return switch (value) {
            case null -> type == 'p' ? MemorySegment.NULL : Objects.requireNonNull(value, "an option is null");
            case Struct struct -> struct.memory;
            case Enum<?> code -> code.ordinal();
            case Boolean flag -> flag ? 1 : 0;
            case Integer number when type == 'l' -> Long.valueOf(number);
            default -> value;
        };
    }

    /** One of the library's static strings. */
    static String text(Object pointer) {
        return ((MemorySegment) pointer).reinterpret(Long.MAX_VALUE).getString(0);
    }

    /** For the Throwable that a method handle declares; a C function throws nothing checked. */
    static RuntimeException unchecked(Throwable cause) {
        if (cause instanceof Error error) {
            throw error;
        }
        return cause instanceof RuntimeException runtime ? runtime : new IllegalStateException(cause);
    }
}
