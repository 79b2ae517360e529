// `crcc-idp/verify`: for APIs that take this provider's tokens. It loads `jose` and nothing of the server.
export type { FirstUse, Presented } from './binding.js';
export { VerificationError } from './errors.js';
export { expressGuard, koaGuard, type Guard } from './middleware.js';
export {
  createVerifier,
  type AccessClaims,
  type Requirement,
  type Verifier,
  type VerifierOptions,
} from './verifier.js';
