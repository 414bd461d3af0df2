package dev.cachescale.node.resp;

import static org.assertj.core.api.Assertions.assertThat;

import dev.cachescale.node.memory.Buffer;
import dev.cachescale.node.memory.BufferBudget;
import dev.cachescale.node.memory.Memory;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The short paths against the JDK's exact arithmetic. The transcripts have Redis's own verdict on odd texts. */
class DoublesTest {
    @AutoClose
    private final Buffer buffer = new Buffer(new BufferBudget(Long.MAX_VALUE));

    private final SplittableRandom random = new SplittableRandom(1);

    @Test
    void aDoubleIsWrittenRoundedTo17DigitsAndReadBackExactly() {
        for (int i = 0; i < 30_000; i++) {
            double power = Math.pow(10, random.nextInt(-14, 20));
            double value = switch (i % 5) {
                case 0 ->
                    i % 100 == 0
                            ? Double.longBitsToDouble(random.nextLong(1, 0x7FFL << 52))
                            : -power * random.nextDouble();
                case 1 -> power + random.nextInt(-3, 4) * Math.ulp(power);
                case 2 -> Math.scalb((double) random.nextLong(1, 1L << random.nextInt(1, 54)), -random.nextInt(40));
                case 3 -> random.nextInt(1, 1_000_000) / 100.0;
                default -> 1.7e9 + random.nextDouble();
            };
            String text = write(value);
            BigDecimal rounded = new BigDecimal(value).round(new MathContext(17, RoundingMode.HALF_EVEN));
            assertThat(new BigDecimal(text)).isEqualByComparingTo(rounded);
            assertThat(parse(text)).isEqualTo(value);
        }
    }

    @Test
    void aDecimalIsReadAsTheNearestDouble() {
        for (int i = 0; i < 50_000; i++) {
            long digits = i % 2 == 0
                    ? random.nextLong(Long.MAX_VALUE) >> random.nextInt(14)
                    : (1L << random.nextInt(53, 60)) + i % 64 - 32;
            int places = random.nextInt(25);
            BigDecimal number = BigDecimal.valueOf(digits, places);
            String text = number.toPlainString();
            assertThat(parse(text)).as(text).isEqualTo(Double.parseDouble(text));
        }
    }

    @ParameterizedTest
    @CsvSource({
        "1500, 1500",
        "-0.0, -0",
        "0.5, 0.5",
        "0.0001, 0.0001",
        "0.00001, 1.0000000000000001e-05",
        "1e17, 1e+17",
        "-1.2345678901234568e-300, -1.2345678901234568e-300",
        "-Infinity, -inf"
    })
    void theFormIsThatOfPrintf(double value, String text) {
        assertThat(write(value)).isEqualTo(text).hasSizeLessThanOrEqualTo(Doubles.MAX_LENGTH);
    }

    private String write(double value) {
        long at = buffer.reserve(Doubles.MAX_LENGTH);
        return new String(Memory.read(at, Doubles.write(value, at)), StandardCharsets.ISO_8859_1);
    }

    private double parse(String text) {
        long at = buffer.reserve(text.length());
        Frames.write(text, at);
        return Doubles.parse(at, text.length());
    }
}
