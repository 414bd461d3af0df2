package dev.cachescale.tools.resp;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/**
 * A port to connect to, and how.
 *
 * @param timeout the longest wait for a reply
 */
public record Target(
        String host,
        int port,
        @Nullable String password,
        @Nullable Tls tls,
        Duration timeout) {

    /** Whom to trust, and the name that the certificate of every node must be valid for. */
    public record Tls(SSLContext context, String serverName) {
        /** Trusts the certificates in a PEM file, and no others. */
        public static Tls trusting(Path certificates, String serverName) throws IOException {
            try (InputStream in = Files.newInputStream(certificates)) {
                KeyStore trusted = KeyStore.getInstance(KeyStore.getDefaultType());
                trusted.load(null, null);
                for (Certificate one : CertificateFactory.getInstance("X.509").generateCertificates(in)) {
                    trusted.setCertificateEntry("ca" + trusted.size(), one);
                }
                TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
                trust.init(trusted);
                SSLContext context = SSLContext.getInstance("TLS");
                context.init(null, trust.getTrustManagers(), null);
                return new Tls(context, serverName);
            } catch (GeneralSecurityException e) {
                throw new IOException(certificates + " holds no PEM certificate: " + e.getMessage(), e);
            }
        }
    }

    public static Target of(String host, int port) {
        return new Target(host, port, null, null, Duration.ofSeconds(30));
    }

    public static Target loopback(int port) {
        return of("127.0.0.1", port);
    }

    public Target at(String otherHost, int otherPort) {
        return new Target(otherHost, otherPort, password, tls, timeout);
    }

    public Target withPassword(@Nullable String other) {
        return new Target(host, port, other, tls, timeout);
    }

    public Target withTls(@Nullable Tls other) {
        return new Target(host, port, password, other, timeout);
    }

    public Target withTimeout(Duration other) {
        return new Target(host, port, password, tls, other);
    }

    @Override
    public String toString() {
        return host + ":" + port;
    }
}
