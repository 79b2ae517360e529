import { fileURLToPath } from 'node:url';

/** A file shipped with the package, wherever it was installed. */
export const packagePath = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
