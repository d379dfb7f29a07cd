// No build holds this file unless BETA is on.
document.querySelector('h1')?.append(' (beta edition)')

export {}
