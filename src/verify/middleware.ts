import type { IncomingMessage, ServerResponse } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { Presented } from './binding.js';
import { VerificationError } from './errors.js';
import type { AccessClaims, Requirement, Verifier } from './verifier.js';

export interface Guard extends Requirement {
  /** The API's public origin, which DPoP proofs name. Left out, the framework's own idea of it. */
  origin?: string;
  /** Left out, the certificate of the TLS connection itself. Behind a proxy, read the header that it sets. */
  certificate?: (request: IncomingMessage) => Presented['certificate'];
}

const peerCertificate = ({ socket }: IncomingMessage) =>
  socket instanceof TLSSocket ? socket.getPeerX509Certificate()?.raw : undefined;

function check(verifier: Verifier, guard: Guard, request: IncomingMessage, ownOrigin: string, path: string) {
  const { origin = ownOrigin, certificate = peerCertificate, ...requirement } = guard;
  const { method = '', headers } = request;
  return verifier.verify({ method, headers, url: origin + path, certificate: certificate(request) }, requirement);
}

const bodyOf = ({ code, message }: VerificationError) => ({ error: code, error_description: message });

// Only the parts of Koa and Express that are used, so that neither is a dependency.

interface KoaContext {
  req: IncomingMessage;
  protocol: string;
  host: string;
  originalUrl: string;
  state: { claims?: AccessClaims };
  status: number;
  body: unknown;
  set(headers: Record<string, string>): void;
}

/** Puts the claims in `ctx.state.claims`. */
export const koaGuard =
  (verifier: Verifier, guard: Guard = {}) =>
  async (ctx: KoaContext, next: () => Promise<unknown>): Promise<void> => {
    try {
      ctx.state.claims = await check(verifier, guard, ctx.req, `${ctx.protocol}://${ctx.host}`, ctx.originalUrl);
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      ctx.status = error.status;
      ctx.set(error.headers);
      ctx.body = bodyOf(error);
      return;
    }
    await next();
  };

type ExpressRequest = IncomingMessage & { protocol: string; originalUrl: string };
type ExpressResponse = ServerResponse & { locals: { claims?: AccessClaims } };

/** Puts the claims in `res.locals.claims`. */
export const expressGuard =
  (verifier: Verifier, guard: Guard = {}) =>
  (request: ExpressRequest, response: ExpressResponse, next: (error?: unknown) => void): void => {
    check(verifier, guard, request, `${request.protocol}://${request.headers.host}`, request.originalUrl).then(
      (claims) => {
        response.locals.claims = claims;
        next();
      },
      (error: unknown) => {
        if (!(error instanceof VerificationError)) return next(error);
        response.writeHead(error.status, { ...error.headers, 'content-type': 'application/json' });
        response.end(JSON.stringify(bodyOf(error)));
      },
    );
  };
