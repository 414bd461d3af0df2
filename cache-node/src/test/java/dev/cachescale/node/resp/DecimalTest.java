package dev.cachescale.node.resp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class DecimalTest {
    @Test
    void aShortLineIsReadExactlyWhenItHoldsUpToThreeDigitsWithoutALeadingZero() {
        String alphabet = "019/:-\r\n\u00b1";
        int combinations = (int) Math.pow(alphabet.length(), 5);
        Pattern valid = Pattern.compile("(0|[1-9][0-9]{0,2})\r\n");
        for (int combination = 0; combination < combinations; combination++) {
            StringBuilder line = new StringBuilder();
            long bytes = 0;
            for (int i = 0, rest = combination; i < 5; i++, rest /= alphabet.length()) {
                char next = alphabet.charAt(rest % alphabet.length());
                line.append(next);
                bytes |= (long) next << (8 * i);
            }
            Matcher match = valid.matcher(line);

            int value = Decimal.shortLine(bytes);

            assertThat(value).isEqualTo(match.lookingAt() ? Integer.parseInt(match.group(1)) : -1);
            assertThat(value < 0 || Decimal.shortLineBytes(value) == match.end())
                    .isTrue();
        }
    }
}
