export const locales = ['es', 'en'] as const;
export type Locale = (typeof locales)[number];

/** A sentence in both languages, so that neither can be left out. */
export type Text = Readonly<Record<Locale, string>>;

export const text = (es: string, en: string): Text => ({ es, en });

export function isText(value: unknown): value is Text {
  return typeof value === 'object' && value !== null && 'es' in value && 'en' in value;
}

export const localize = (value: Text | string, locale: Locale): string =>
  typeof value === 'string' ? value : value[locale];

/** Lower case without accents, for matching what people type. */
export const fold = (value: string): string => value.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
