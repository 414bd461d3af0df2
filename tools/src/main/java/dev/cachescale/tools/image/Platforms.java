package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.buildplan.Platform;
import java.util.Collection;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads and writes the names of platforms, such as {@code linux/arm64}. */
final class Platforms implements ITypeConverter<Platform> {
    /** v8 is the only variant of arm64, and registries often leave it out. */
    private static final Pattern NAME = Pattern.compile("linux/(?:(arm64)/v8|([a-z0-9_]+))");

    @Override
    public Platform convert(String text) {
        Matcher parts = NAME.matcher(text.strip());
        if (!parts.matches()) {
            throw new TypeConversionException("'" + text + "' is not a platform such as linux/amd64 or linux/arm64");
        }
        return linux(parts.group(1) == null ? parts.group(2) : parts.group(1));
    }

    /** Linux on a processor, by the name that Java, {@code uname} or a registry has for it. */
    static Platform linux(String processor) {
        return new Platform(
                switch (processor) {
                    case "x86_64" -> "amd64";
                    case "aarch64" -> "arm64";
                    default -> processor;
                },
                "linux");
    }

    static String names(Collection<Platform> platforms) {
        return platforms.stream()
                .map(platform -> platform.getOs() + "/" + platform.getArchitecture())
                .collect(Collectors.joining(","));
    }
}
