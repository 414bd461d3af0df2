package dev.cachescale.tools.image;

import com.google.cloud.tools.jib.api.Credential;
import com.google.cloud.tools.jib.api.ImageReference;
import com.google.cloud.tools.jib.api.LogEvent;
import com.google.cloud.tools.jib.api.RegistryAuthenticationFailedException;
import com.google.cloud.tools.jib.api.RegistryException;
import com.google.cloud.tools.jib.api.RegistryImage;
import com.google.cloud.tools.jib.api.RegistryUnauthorizedException;
import com.google.cloud.tools.jib.event.EventHandlers;
import com.google.cloud.tools.jib.http.FailoverHttpClient;
import com.google.cloud.tools.jib.http.ResponseException;
import com.google.cloud.tools.jib.registry.RegistryClient;
import com.google.cloud.tools.jib.registry.credentials.DockerConfigCredentialRetriever;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How registries are reached: whom to trust, which login to use, and what to tell the user when that fails. */
final class Registries {
    private static final int PROBE_MILLIS = 20_000;

    @Option(
            names = "--cacert",
            paramLabel = "FILE",
            description = "PEM certificates to trust for registries, beside Java's own.")
    @Nullable
    Path certificates;

    @Option(
            names = "--insecure",
            description = "Accept a registry with any certificate, or with plain HTTP, over which no login is sent.")
    boolean insecure;

    private final Map<String, Optional<Credential>> logins = new ConcurrentHashMap<>();

    /** Makes {@code --cacert} count. Jib connects through the JVM's default context alone. */
    void trustCertificates() throws IOException {
        if (certificates == null) {
            return;
        }
        try (InputStream in = Files.newInputStream(certificates)) {
            List<Certificate> all =
                    new ArrayList<>(CertificateFactory.getInstance("X.509").generateCertificates(in));
            if (all.isEmpty()) {
                throw new CertificateException("it is empty");
            }
            TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
            trust.init((KeyStore) null);
            all.addAll(List.of(((X509TrustManager) trust.getTrustManagers()[0]).getAcceptedIssuers()));
            KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
            store.load(null, null);
            for (Certificate certificate : all) {
                store.setCertificateEntry(Integer.toString(store.size()), certificate);
            }
            trust.init(store);
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(null, trust.getTrustManagers(), null);
            SSLContext.setDefault(context);
        } catch (GeneralSecurityException e) {
            throw new IOException("--cacert " + certificates + " holds no PEM certificate: " + e.getMessage(), e);
        }
    }

    /** Fails at once on a wrong name or certificate, which Jib would try again for over a minute. */
    void probe(ImageReference name) throws IOException {
        if (insecure) {
            return;
        }
        var connection = (HttpURLConnection)
                URI.create("https://" + name.getRegistry() + "/v2/").toURL().openConnection();
        connection.setConnectTimeout(PROBE_MILLIS);
        connection.setReadTimeout(PROBE_MILLIS);
        connection.setInstanceFollowRedirects(false);
        try {
            connection.getResponseCode();
        } finally {
            connection.disconnect();
        }
    }

    RegistryImage image(ImageReference name) {
        Optional<Credential> login = login(name);
        return RegistryImage.named(name).addCredentialRetriever(() -> login);
    }

    /** A client that may pull the image. */
    RegistryClient client(ImageReference name) throws IOException, RegistryException {
        probe(name);
        Credential login = login(name).orElse(null);
        RegistryClient client = RegistryClient.factory(
                        EventHandlers.NONE,
                        name.getRegistry(),
                        name.getRepository(),
                        new FailoverHttpClient(insecure, false, event -> {}))
                .setCredential(login)
                .newRegistryClient();
        if (!client.doPullBearerAuth() && login != null && !login.isOAuth2RefreshToken()) {
            client.configureBasicAuth();
        }
        return client;
    }

    /** Why a request for this image failed, and what to do about it. */
    String explain(ImageReference name, Exception failure) {
        String registry = name.getRegistry();
        List<Throwable> chain = Stream.<Throwable>iterate(failure, Objects::nonNull, Throwable::getCause)
                .toList();
        String words = String.valueOf(chain.get(chain.size() - 1).getMessage());
        if (has(chain, CertificateException.class) || has(chain, SSLPeerUnverifiedException.class)) {
            return "the certificate of " + registry + " is not trusted (" + words
                    + "); give --cacert the certificate of its issuer, and use a name that it is valid for";
        } else if (has(chain, SSLException.class)) {
            return "no TLS connection to " + registry + " (" + words + "); if it speaks plain HTTP, add --insecure";
        } else if (has(chain, UnknownHostException.class)
                || has(chain, SocketException.class)
                || has(chain, SocketTimeoutException.class)) {
            return "cannot reach " + registry + " (" + words
                    + "); check the name, or set a proxy with JAVA_OPTS=\"-Dhttps.proxyHost=... -Dhttps.proxyPort=...\"";
        } else if (has(chain, RegistryUnauthorizedException.class)
                || has(chain, RegistryAuthenticationFailedException.class)) {
            String logIn = "run \"docker login " + registry + "\"";
            return login(name).isPresent()
                    ? registry + " refuses the stored login for " + name.getRepository() + "; check the name, or "
                            + logIn
                    : registry + " wants a login for " + name.getRepository() + ", and "
                            + loginFiles().get(0) + " has none; check the name, or " + logIn;
        } else if (chain.stream()
                .anyMatch(cause -> cause instanceof ResponseException reply && reply.getStatusCode() == 404)) {
            return registry + " does not have it; check the name and the tag";
        }
        return Objects.requireNonNullElse(chain.get(0).getMessage(), words);
    }

    private static boolean has(List<Throwable> chain, Class<? extends Throwable> type) {
        return chain.stream().anyMatch(type::isInstance);
    }

    private Optional<Credential> login(ImageReference name) {
        return logins.computeIfAbsent(
                name.getRegistry(),
                registry -> loginFiles().stream()
                        .flatMap(file -> read(registry, file).stream())
                        .findFirst());
    }

    /** Where Docker and Podman keep logins, or name the programs that do. */
    private static List<Path> loginFiles() {
        Path home = variable("HOME").orElseGet(() -> Path.of(System.getProperty("user.home")));
        List<Path> files = new ArrayList<>();
        variable("REGISTRY_AUTH_FILE").ifPresent(files::add);
        files.add(variable("DOCKER_CONFIG").orElse(home.resolve(".docker")).resolve("config.json"));
        variable("XDG_RUNTIME_DIR").ifPresent(folder -> files.add(folder.resolve("containers/auth.json")));
        files.add(home.resolve(".config/containers/auth.json"));
        return files;
    }

    private static Optional<Path> variable(String name) {
        return Optional.ofNullable(System.getenv(name))
                .filter(value -> !value.isEmpty())
                .map(Path::of);
    }

    private static Optional<Credential> read(String registry, Path file) {
        try {
            return DockerConfigCredentialRetriever.create(registry, file).retrieve((LogEvent event) -> {});
        } catch (IOException | IllegalArgumentException | IndexOutOfBoundsException e) {
            // The parser's own message may quote a password.
            System.err.println("cachescale image: going on without the logins in " + file + ", which cannot be read");
            return Optional.empty();
        }
    }
}
