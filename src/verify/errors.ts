const statusOf = {
  invalid_token: 401,
  invalid_dpop_proof: 401,
  insufficient_scope: 403,
  insufficient_user_authentication: 401,
  temporarily_unavailable: 503,
} as const;

/** Why a request was not let in, with the status and headers to answer it with. */
export class VerificationError extends Error {
  readonly status: number;

  constructor(
    readonly code: keyof typeof statusOf,
    message: string,
    private readonly challenge: { scheme?: string; parameters?: string; cause?: unknown } = {},
  ) {
    super(message, { cause: challenge.cause });
    this.status = statusOf[code];
  }

  /** The headers of the reply. An outage has no challenge, which would make the client drop a good token. */
  get headers(): Record<string, string> {
    if (this.code === 'temporarily_unavailable') return {};
    const { scheme = this.code === 'invalid_dpop_proof' ? 'DPoP' : 'Bearer', parameters } = this.challenge;
    return { 'www-authenticate': `${scheme} error="${this.code}"${parameters ? `, ${parameters}` : ''}` };
  }
}
