package dev.cachescale.node.feature.spatial.postgis;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.cachescale.node.feature.spatial.cache.SourceException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.Map;
import java.util.Properties;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A libpq connection URI as the JDBC driver wants it. The driver logs URLs that it cannot parse, so it is given only a
 * checked one, and all else goes in properties. No message here quotes the URI.
 */
final class DatabaseUri {
    private static final String HOST = "(?:[A-Za-z0-9._-]+|\\[[0-9A-Fa-f:.]+])(?::[1-9][0-9]{0,4})?";
    private static final Pattern FORM =
            Pattern.compile("postgres(?:ql)?://(?:(?<user>[^:@/]*)(?::(?<password>[^/]*))?@)?" + "(?<hosts>" + HOST
                    + "(?:," + HOST + ")*)(?:/(?<database>[^?@]*))?(?:\\?(?<parameters>.*))?");

    /** From libpq's names to the driver's. Its other properties can load classes, so they are not for a Secret to set. */
    private static final Map<String, String> PARAMETERS = Map.of(
            "user", "user",
            "password", "password",
            "options", "options",
            "application_name", "ApplicationName",
            "connect_timeout", "connectTimeout",
            "channel_binding", "channelBinding",
            "sslmode", "sslmode",
            "sslrootcert", "sslrootcert",
            "sslcert", "sslcert",
            "sslkey", "sslkey");

    final String url;
    final Properties properties = new Properties();

    DatabaseUri(String uri) throws SourceException {
        Matcher parts = FORM.matcher(uri.strip());
        if (!parts.matches()) {
            throw malformed();
        }
        set("user", parts.group("user"));
        set("password", parts.group("password"));
        String parameters = parts.group("parameters");
        for (String pair : parameters == null || parameters.isEmpty() ? new String[0] : parameters.split("&", -1)) {
            String[] sides = pair.split("=", 2);
            String name = PARAMETERS.get(sides[0]);
            if (name == null || sides.length < 2) {
                throw new SourceException("the database's URI has a parameter other than "
                        + String.join(", ", new TreeSet<>(PARAMETERS.keySet())));
            }
            set(name, sides[1]);
        }
        String database = parts.group("database");
        url = "jdbc:postgresql://" + parts.group("hosts") + "/"
                + URLEncoder.encode(database == null ? "" : decode(database), UTF_8);
    }

    private void set(String name, @Nullable String value) throws SourceException {
        if (value != null && !value.isEmpty()) {
            properties.setProperty(name, decode(value));
        }
    }

    private static String decode(String text) throws SourceException {
        try {
            return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
        } catch (IllegalArgumentException e) {
            throw malformed();
        }
    }

    private static SourceException malformed() {
        return new SourceException(
                "the database's URI is not of the form postgresql://user:password@host:port/database;"
                        + " percent-encode any /, ?, @ or % in the password");
    }
}
