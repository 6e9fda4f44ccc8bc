package volrisk;

import static volrisk.Check.*;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** Compares the binding's layouts, codes and signatures with volrisk.h. */
final class HeaderTest {
    private static final Path HEADER = Path.of(System.getProperty("volrisk.header")).toAbsolutePath();

    private HeaderTest() {}

    /** Has the C compiler judge constant expressions, and gives its complaints. */
    private static String complaints(List<String> claims) throws IOException, InterruptedException {
        var compiler = System.getenv().getOrDefault("CC", "cc");
        var process = new ProcessBuilder(compiler, "-fsyntax-only", "-fmax-errors=5", "-include", HEADER.toString(),
                "-xc", "-")
                .redirectErrorStream(true).start();
        try (var source = process.outputWriter()) {
            for (String claim : claims) {
                source.write("_Static_assert(%s, \"%s\");\n".formatted(claim, claim));
            }
        }
        String output = new String(process.getInputStream().readAllBytes());
        return process.waitFor() == 0 ? "" : "failed: " + output;
    }

    static void testLayoutsMatch() throws Exception {
        var claims = new ArrayList<String>();
        for (var layout : Layout.values()) {
            String struct = "vr_" + layout.name().toLowerCase(Locale.ROOT);
            claims.add("sizeof(%s) == %d".formatted(struct, layout.bytes));
            layout.fields.forEach((name, field) -> {
                String member = "((%s *)0)->%s".formatted(struct, name);
                claims.add("offsetof(%s, %s) == %d".formatted(struct, name, field.offset()));
                claims.add("sizeof(%s) == %d".formatted(member, field.bytes()));
                claims.add("_Generic(%s, double: 1, double *: 2, default: 0) %s".formatted(member,
                        !field.type().equals("d") ? "!= 1" : field.bytes() == Double.BYTES ? "== 1" : "== 2"));
            });
        }
        same(complaints(claims), "");
        same(complaints(List.of("sizeof(vr_risk) == 1")).isEmpty(), false);
    }

    static void testCodesMatch() throws Exception {
        var claims = new ArrayList<>(List.of("VR_ENSEMBLE_CANDIDATES == " + Candidate.COUNT));
        var renamed = Map.of("Code", "ERROR", "Status", "OUTCOME", "FirstVariance", "VARIANCE", "Evaluation", "SHOCK");
        for (var type : List.of(VolriskException.Code.class, Tail.Side.class, Measure.class, Outcome.Status.class,
                AssetSpec.Family.class, AssetSpec.Distribution.class, AssetSpec.Mean.class, AssetSpec.Start.class,
                AssetSpec.Criterion.class, Spec.Dynamics.class, Spec.Joint.class, Spec.Estimator.class,
                Spec.Target.class, Spec.Loss.class, Spec.VectorMean.class, Parameters.Recursion.class,
                Model.FirstVariance.class, Simulation.Shocks.class, Book.Direction.class, Rolling.ReturnKind.class,
                Rolling.Portfolio.class, Backtest.Zone.class, Forecasts.Score.class, Forecasts.Test.class,
                ConfidenceSet.SetStatistic.class, Series.Transform.class, ForecastOptions.Rule.class,
                Instructions.class, Margin.InMean.class, SkewedShock.Evaluation.class)) {
            String name = type.getSimpleName();
            String prefix = renamed.getOrDefault(name, name.replaceAll("\\B([A-Z])", "_$1").toUpperCase(Locale.ROOT));
            for (Enum<?> code : type.getEnumConstants()) {
                if (code != VolriskException.Code.UNKNOWN) {
                    claims.add("VR_%s_%s == %d".formatted(prefix, code, code.ordinal()));
                }
            }
        }
        same(complaints(claims), "");
    }

    static void testSignaturesMatch() throws IOException {
        String header = Files.readString(HEADER).replaceAll("//.*", "");
        for (var symbol : Symbol.values()) {
            var match = Pattern.compile("(?m)^(.*?)\\b" + symbol.cName() + "\\(([^)]*)\\);").matcher(header);
            same(match.find(), true);
            var types = new StringBuilder();
            for (String part : (match.group(1) + "," + match.group(2)).split(",")) {
                types.append(part.contains("*") ? "p" : switch (part.trim().split(" ")[0]) {
                    case "double" -> "d";
                    case "uint32_t", "vr_status" -> "i";
                    case "size_t", "uint64_t" -> "l";
                    case "void" -> "";
                    default -> "?";
                });
            }
            same(symbol + " " + symbol.types, symbol + " " + types);
        }
    }
}
