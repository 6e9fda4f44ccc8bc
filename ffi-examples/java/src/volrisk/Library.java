package volrisk;

import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.SymbolLookup;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Locale;

/**
 * The C library. It is the file that {@code -Dvolrisk.library} names, or else the jar's own for this
 * platform, or else the one on {@code java.library.path}.
 */
@SuppressWarnings("restricted")
public final class Library {
    private static final String FILE = System.mapLibraryName("volrisk");
    private static final String COPY_PREFIX = "volrisk-jar-";

    private Library() {}

    /** Its version, such as "0.1.0". */
    public static String version() {
        return Native.text(Symbol.VERSION.invoke());
    }

    static SymbolLookup load() {
        String named = System.getProperty("volrisk.library");
        if (named != null) {
            System.load(Path.of(named).toAbsolutePath().toString());
            return SymbolLookup.loaderLookup();
        }
        String obstacle = "this jar has no library for " + platform();
        try (var carried = Library.class.getResourceAsStream("/META-INF/native/" + platform() + "/" + FILE)) {
            if (carried != null) {
                return loadCopy(carried);
            }
        } catch (IOException | IllegalArgumentException cause) {
            obstacle = "the jar's library cannot be loaded from java.io.tmpdir (" + cause + ")";
        }
        try {
            System.loadLibrary("volrisk");
            return SymbolLookup.loaderLookup();
        } catch (UnsatisfiedLinkError cause) {
            throw new UnsatisfiedLinkError(obstacle + ", and there is " + cause.getMessage()
                    + "; pass -Djava.library.path=FOLDER or -Dvolrisk.library=FILE for " + FILE);
        }
    }

    /** Such as linux-x86_64, windows-x86_64 or macos-aarch64. */
    private static String platform() {
        String system = System.getProperty("os.name").toLowerCase(Locale.ROOT).split(" ")[0];
        return (system.equals("mac") ? "macos" : system) + "-" + System.getProperty("os.arch").replace("amd64", "x86_64");
    }

    /** Only a file can be loaded. Its folder is new and private, so nobody can put another in its place. */
    private static SymbolLookup loadCopy(InputStream library) throws IOException {
        Path folder = Files.createTempDirectory(COPY_PREFIX).toAbsolutePath();
        try {
            Files.copy(library, folder.resolve(FILE));
            return SymbolLookup.libraryLookup(folder.resolve(FILE), Arena.global());
        } finally {
            if (!removeCopy(folder)) {
                removeOldCopies(folder.getParent());
            }
        }
    }

    private static boolean removeCopy(Path folder) {
        folder.resolve(FILE).toFile().delete();
        return folder.toFile().delete();
    }

    /** Windows keeps a loaded file, so a later run removes it. A young one may be about to be loaded. */
    private static void removeOldCopies(Path parent) {
        long cutoff = Instant.now().minus(Duration.ofMinutes(10)).toEpochMilli();
        try (var folders = Files.newDirectoryStream(parent, COPY_PREFIX + "*")) {
            for (Path folder : folders) {
                if (!Files.isSymbolicLink(folder) && folder.toFile().lastModified() < cutoff) {
                    removeCopy(folder);
                }
            }
        } catch (IOException | RuntimeException untidy) {
            // Old copies only take up room.
        }
    }
}
